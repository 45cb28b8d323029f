import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import * as z from "zod";
import { PulpError } from "../../formats/pulp/errors.js";
import { fieldsAs, type Import } from "./import.js";

const algorithm = z
  .string()
  .toLowerCase()
  .pipe(z.enum(["md5", "sha", "sha1", "sha224", "sha256", "sha384", "sha512"]))
  .nullish();

const statedChecksum = z.object({
  checksum: z.string().toLowerCase().nullish(),
  checksum_type: algorithm,
  checksumtype: algorithm,
});

/** If the call states a checksum, of any algorithm, the file must have it. */
export async function checkStatedChecksum(
  { fields, job }: Import,
  path: string,
  sha256: string,
): Promise<void> {
  const { checksum, checksum_type, checksumtype } = fieldsAs(statedChecksum, fields);
  if (!checksum) return;
  const name = (checksum_type ?? checksumtype ?? "sha256").replace(/^sha$/, "sha1");
  const actual = name === "sha256" ? sha256 : await hashFile(name, path, job.task.signal);
  if (actual === checksum) return;
  const message = `Checksum does not match calculated value. The upload has the ${name} ${actual}, not the stated ${checksum}.`;
  throw new PulpError(400, "PLP1013", message);
}

async function hashFile(algorithm: string, path: string, signal: AbortSignal): Promise<string> {
  const hash = createHash(algorithm);
  for await (const bytes of createReadStream(path, { signal })) hash.update(bytes);
  return hash.digest("hex");
}
