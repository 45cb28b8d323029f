import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openSigner } from "../../src/formats/openpgp/signer.js";
import { readTrustedKeys } from "../../src/formats/openpgp/trusted-keys.js";
import { documentHead, documentTail, PACKAGE_DOCUMENTS } from "../../src/formats/repodata/documents.js";
import { renderRepomd } from "../../src/formats/repodata/repomd.js";
import { tempDir, writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { buildRpm, splitRpm, withSignatureTags } from "../support/rpm.js";
import { binary } from "../support/rpm-header.js";
import { flipped, render, scan, verify } from "../support/rpm-scan.js";
import { sample } from "./support/samples.js";

const read = (path: string) => readFileSync(sample("rpm-formats", path));
const signedSample = (format: string, kind: string) =>
  read(`RPMS/${format}/signed/rpm-basic-${kind}-2.3.4-5.el9.noarch.rpm`);
const keyFiles = readdirSync(sample("rpm-formats/public-keys"));
const allKeys = (
  await Promise.all(keyFiles.map((name) => readTrustedKeys(read(`public-keys/${name}`), name)))
).flat();

/** Runs gpg on a keyring of its own, whose agent ends with the test. */
function newGpg(passphrase = "") {
  const home = tempDir();
  onTestFinished(() => void execFileSync("gpgconf", ["--homedir", home, "--kill", "gpg-agent"]));
  const options = ["--homedir", home, "--batch", "--pinentry-mode", "loopback", "--passphrase", passphrase];
  return (args: string[], input?: Uint8Array | string) =>
    execFileSync("gpg", [...options, ...args], { input, stdio: "pipe" });
}

test.each([
  ["v4", "with-rsa4096", "v4-rsa4096"],
  ["v4", "with-ima", "v4-rsa4096"],
  ["v4", "with-ecdsa", "v4-ecdsa-nistp256"],
  ["v4", "with-ed25519", "v4-ed25519"],
  ["v6", "with-rsa4k", "v6-rsa4k"],
  ["v6", "with-ed25519", "v6-ed25519"],
  ["v6", "multiple-signatures", "v6-rsa4k"],
  ["v6", "multiple-signatures", "v6-ed25519"],
])("the %s sample %s verifies with key %s, and altered copies do not", async (format, kind, keyName) => {
  const rpm = signedSample(format, kind);
  const keys = await readTrustedKeys(read(`public-keys/rpm-testkey-${keyName}.asc`), keyName);
  expect(await verify(rpm, keys)).toBe(keys[0]?.fingerprint);

  await expect(verify(flipped(rpm, -1), keys)).rejects.toThrow(/payload does not match/);
  const altered = flipped(rpm, rpm.indexOf("MPL-2.0"));
  await expect(verify(altered, keys)).rejects.toThrow(/header does not match/);
  const withoutDigests = withSignatureTags(altered, { 269: undefined, 273: undefined, 279: undefined });
  await expect(verify(withoutDigests, keys)).rejects.toThrow(/bad signature/);
});

test("a post-quantum signature counts as signed, though it cannot be verified", async () => {
  const rpm = signedSample("v6", "with-mldsa65-ed25519");
  expect(scan(rpm).signatures).toMatchObject([
    { covers: "header", keyId: expect.stringMatching(/^(?!0+$)\w{16}$/) },
  ]);
  await expect(verify(rpm, allKeys)).rejects.toThrow(/not trusted/);
});

test.each(["empty-signed-rsa-0-0.x86_64.rpm", "empty-signed-eddsa-0-0.x86_64.rpm"])(
  "%s has the key id that rpm shows",
  (name) => {
    const path = sample("odd-rpms", name);
    const query = [
      "--dbpath",
      tempDir(),
      "-qp",
      "--nosignature",
      "--qf",
      "%{rsaheader:pgpsig} %{dsaheader:pgpsig}",
      path,
    ];
    const shown = /Key ID (\w{16})/.exec(execFileSync("rpm", query, { encoding: "utf8" }))?.[1];
    expect(scan(readFileSync(path)).signatures[0]).toMatchObject({ keyId: shown });
  },
);

test.each(["rsa1024", "rsa2048", "dsa1024", "dsa2048"])(
  "an old vendor's %s key verifies what gpg signed with it",
  async (algorithm) => {
    const gpg = newGpg();
    // A 2048-bit DSA key needs a longer hash than SHA-1.
    const hash = algorithm === "dsa2048" ? "SHA256" : "SHA1";
    gpg([
      "--cert-digest-algo",
      hash,
      "--allow-weak-key-signatures",
      "--quick-generate-key",
      "Vendor",
      algorithm,
      "sign",
    ]);
    const keys = await readTrustedKeys(gpg(["--export"]), "vendor.gpg");
    const rpm = buildRpm({ name: "a" });
    const packet = gpg(["--digest-algo", hash, "--detach-sign"], splitRpm(rpm).header);
    expect(await verify(withSignatureTags(rpm, { 267: binary(packet) }), keys)).toBe(keys[0]?.fingerprint);
    await expect(verify(withSignatureTags(rpm, { 267: binary(flipped(packet, -1)) }), keys)).rejects.toThrow(
      /bad signature/,
    );
  },
);

test.each([
  ["rsa2048", "--export-secret-keys"],
  ["ed25519", "--export-secret-subkeys"],
])("gpg accepts what is signed with its locked %s key from %s", async (algorithm, exportOption) => {
  const gpg = newGpg("sesame");
  const status = gpg(["--status-fd=1", "--quick-generate-key", "Release", algorithm, "sign"]).toString();
  const fingerprint = /KEY_CREATED . (\w+)/.exec(status)?.[1] ?? "";
  if (exportOption.endsWith("subkeys")) gpg(["--quick-add-key", fingerprint, algorithm, "sign"]);
  const signer = await openSigner(gpg(["--armor", exportOption]), "key.asc", "sesame");
  const content = Buffer.from("a,1\r\nb,2\n");
  const signature = join(writeTree({ asc: await signer.sign(content) }), "asc");

  const consumer = newGpg();
  consumer(["--import"], signer.publicKey);
  const check = (bytes: Uint8Array | string) =>
    consumer(["--status-fd=1", "--verify", signature, "-"], bytes).toString();
  expect(check(content)).toMatch(new RegExp(`VALIDSIG .* ${fingerprint}\n`));
  expect(() => check("a,1\nb,2\n")).toThrow(/BAD signature/);
});

test.each(["rsa", "ecc"] as const)("dnf accepts a repomd.xml signed with an %s key", async (type) => {
  const signer = await openSigner(
    Buffer.from((await generateKey({ type })).privateKey),
    "key.asc",
    undefined,
  );
  const elements = render(buildRpm({ name: "a" }));
  const dir = writeTree({ "key.asc": signer.publicKey });
  const records = PACKAGE_DOCUMENTS.map((kind) => {
    const xml = Buffer.from(documentHead(kind, 1) + elements[kind] + documentTail(kind));
    const href = `repodata/${kind}.xml`;
    writeTree({ [href]: xml }, dir);
    return {
      type: kind,
      href,
      sha256: createHash("sha256").update(xml).digest("hex"),
      size: xml.length,
      timestamp: 1,
    };
  });
  const repomd = Buffer.from(renderRepomd(1, records));
  writeTree({ "repodata/repomd.xml": repomd, "repodata/repomd.xml.asc": await signer.sign(repomd) }, dir);

  const settings = [
    "reposdir=",
    "r.repo_gpgcheck=1",
    `r.gpgkey=file://${dir}/key.asc`,
    "r.skip_if_unavailable=0",
  ];
  const options = [
    "-qy",
    "--releasever=9",
    `--repofrompath=r,file://${dir}`,
    ...settings.map((each) => `--setopt=${each}`),
  ];
  const query = () =>
    execFileSync("dnf", [...options, `--installroot=${tempDir()}`, "repoquery"], {
      encoding: "utf8",
      stdio: "pipe",
    });
  expect(query()).toBe("a-0:1.0-1.noarch\n");
  writeTree({ "repodata/repomd.xml": renderRepomd(2, records) }, dir);
  expect(query).toThrow(/signature/i);
});
