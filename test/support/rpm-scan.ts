import { createHash } from "node:crypto";
import type { TrustedKey } from "../../src/formats/openpgp/trusted-keys.js";
import { verifyRpm } from "../../src/formats/openpgp/verify-rpm.js";
import { renderPackage } from "../../src/formats/repodata/package-xml.js";
import { RpmScanner } from "../../src/formats/rpm/scanner.js";

export function scan(rpm: Buffer, file = "a.rpm") {
  const scanner = new RpmScanner(file);
  scanner.update(rpm);
  return scanner.finish();
}

export function render(rpm: Buffer) {
  const sha256 = createHash("sha256").update(rpm).digest("hex");
  return renderPackage(scan(rpm).package, { sha256, size: rpm.length, href: "Packages/a/a.rpm", time: 1 });
}

export async function verify(rpm: Buffer, keys: readonly TrustedKey[]) {
  const scanned = scan(rpm);
  return verifyRpm(scanned, keys, "a.rpm", async function* () {
    for (let at = scanned.package.headerRange.start; at < rpm.length; at += 500)
      yield rpm.subarray(at, at + 500);
  });
}

/** A copy with one bit of one byte changed. A negative offset counts from the end. */
export function flipped(bytes: Uint8Array, offset: number) {
  const copy = Buffer.from(bytes);
  const at = offset < 0 ? copy.length + offset : offset;
  copy.writeUInt8(copy.readUInt8(at) ^ 1, at);
  return copy;
}
