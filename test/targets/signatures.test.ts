import { readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import * as openpgp from "openpgp";
import { expect, test } from "vitest";
import { writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { buildRpm, signRpm, splitRpm, withSignatureTags } from "../support/rpm.js";
import { packages } from "../support/staging.js";
import { published } from "./published.js";

const PASSPHRASE = "correct horse battery";
const [ours, theirs, locked] = await Promise.all([{}, {}, { passphrase: PASSPHRASE }].map(generateKey));
const SIGNED = await signRpm(buildRpm({ name: "anvil" }), ours.privateKey);
const read = async (url: string) => (await fetch(url)).text();

async function withKeys() {
  const home = await published();
  const keys = {
    ours: ours.publicKey,
    theirs: theirs.publicKey,
    secret: ours.privateKey,
    locked: locked.privateKey,
  };
  writeTree(keys, home.pubhouse.cwd);
  return home;
}

async function isSignedBy(url: string, armoredKey: string) {
  const { signatures } = await openpgp.verify({
    message: await openpgp.createMessage({ binary: Buffer.from(await read(url)) }),
    signature: await openpgp.readSignature({ armoredSignature: await read(`${url}.asc`) }),
    verificationKeys: await openpgp.readKey({ armoredKey }),
  });
  return signatures[0].verified;
}

test("an unsigned package is refused, even one that was pushed before", async () => {
  const { pubhouse } = await published();
  const source = writeTree(packages("el9", "anvil"));
  await pubhouse.push(source);
  expect(await pubhouse.run("push", source)).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("Is not signed"),
  });
});

test.each([[["--trusted-key", "theirs,ours"]], [["--trusted-key", "ours", "--trusted-key", "theirs"]]])(
  "with %j, a package signed by one of the keys passes, and dnf is told to check it",
  async (flags) => {
    const { pubhouse, server } = await withKeys();
    await pubhouse.json("push", writeTree({ "el9/RPMS/a.rpm": SIGNED }), ...flags);
    const repo = await read(`${server}/pulp/repos/el9/el9.repo`);
    expect(repo).toContain("\ngpgcheck=1");
    const keys = await read(/gpgkey=(\S+)/.exec(repo)?.[1] ?? "");
    expect(keys.match(/BEGIN PGP PUBLIC KEY/g)).toHaveLength(2);
  },
);

test("a wrong key and a tampered header are refused, also for packages that are already pushed", async () => {
  const { pubhouse } = await withKeys();
  // Without its digests, only the signature can show that the header was changed.
  const tampered = withSignatureTags(SIGNED, { 269: undefined, 273: undefined, 1004: undefined });
  const { header } = splitRpm(tampered);
  header.write("Fake", header.indexOf("Made"));
  for (const [rpm, key] of [
    [SIGNED, "theirs"],
    [tampered, "ours"],
  ] as const) {
    const source = writeTree({ "el9/RPMS/a.rpm": rpm });
    const refused = { code: 3, stderr: expect.stringMatching(/a.rpm: .*sign/i) };
    expect(await pubhouse.run("push", source, "--trusted-key", key)).toMatchObject(refused);
    await pubhouse.json("push", source);
    expect(await pubhouse.run("push", source, "--trusted-key", key)).toMatchObject(refused);
  }
});

test("--sign-key signs both indexes, and they stay signed through a push and a rollback without it", async () => {
  const { pubhouse, server, push } = await withKeys();
  const content = (name: string) => ({ ...packages("el9", name), [`d/FILES/${name}`]: name });
  const steps = [
    () => push(content("a"), "--sign-key", "secret"),
    () => push(content("b")),
    () => pubhouse.json("rollback"),
  ];
  for (const step of steps) {
    await step();
    for (const path of ["repos/el9/repodata/repomd.xml", "isos/d/PULP_MANIFEST"])
      expect(await isSignedBy(`${server}/pulp/${path}`, ours.publicKey)).toBe(true);
  }
  const repo = await read(`${server}/pulp/repos/el9/el9.repo`);
  expect(repo).toContain("repo_gpgcheck=1");
  expect(await read(/gpgkey=(\S+)/.exec(repo)?.[1] ?? "")).toMatch(/^-----BEGIN PGP PUBLIC KEY/);
});

test("when the key's file has gone, a push names the key, the file and the way out", async () => {
  const { pubhouse, push, refusal, files } = await withKeys();
  await push({ "d/FILES/a": "a" }, "--sign-key", "secret");
  renameSync(join(pubhouse.cwd, "secret"), join(pubhouse.cwd, "moved"));
  const message = await refusal({ "d/FILES/b": "b" });
  expect(message).toMatch(new RegExp(`${ours.fingerprint}.*secret: Does not exist.*--sign-key`, "i"));
  await push({ "d/FILES/b": "b" }, "--sign-key", "moved");
  expect(await files()).toEqual({ a: "a", b: "b" });
});

test("neither passphrase nor secret key reaches the output or the home", async () => {
  const { pubhouse } = await withKeys();
  const source = writeTree({ "d/FILES/a": "a" });
  let seen = "";
  for (const [passphrase, exit] of [
    [undefined, 3],
    [`${PASSPHRASE}!`, 3],
    [PASSPHRASE, 0],
  ] as const) {
    pubhouse.env.PUBHOUSE_SIGN_PASSPHRASE = passphrase;
    const { code, stdout, stderr } = await pubhouse.run("push", source, "--sign-key", "locked", "-ddd");
    expect(code).toBe(exit);
    if (exit === 3) expect(stderr).toContain("PUBHOUSE_SIGN_PASSPHRASE");
    seen += stdout + stderr;
  }
  seen += (await pubhouse.run("show", "--json")).stdout;
  for (const entry of readdirSync(pubhouse.home, { recursive: true, withFileTypes: true }))
    if (entry.isFile()) seen += readFileSync(join(entry.parentPath, entry.name), "latin1");
  expect(seen.match(new RegExp(`${PASSPHRASE}|PRIVATE KEY`))?.[0]).toBeUndefined();
});
