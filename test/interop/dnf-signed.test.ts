import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { Pubhouse } from "../support/pubhouse.js";
import { packages } from "../support/staging.js";
import { Dnf, repoFile, servedRepoFile } from "./support/dnf.js";
import { attempt, lines, run } from "./support/programs.js";
import { serveProcess } from "./support/server.js";

async function keyFiles() {
  const { privateKey, publicKey } = await generateKey({ type: "rsa" });
  const dir = writeTree({ "secret.asc": privateKey, "public.asc": publicKey });
  return { secret: join(dir, "secret.asc"), public: join(dir, "public.asc") };
}

async function gpgAcceptsManifest(base: string, publicKey: string) {
  const download = async (name: string) => Buffer.from(await (await fetch(base + name)).arrayBuffer());
  const dir = writeTree({
    manifest: await download("PULP_MANIFEST"),
    signature: await download("PULP_MANIFEST.asc"),
  });
  const gpg = ["gpg", "--batch", "--no-autostart", "--homedir", dir] as const;
  await run([...gpg, "--import", publicKey]);
  return (await attempt([...gpg, "--verify", "signature", "manifest"], { cwd: dir })).code === 0;
}

test("indexes verify under the signing key and no other, through a later push and a rollback", async () => {
  const [ours, other] = await Promise.all([keyFiles(), keyFiles()]);
  const pubhouse = new Pubhouse();
  const server = await serveProcess(pubhouse);
  const release = (name: string) => writeTree({ ...packages("app", name), [`docs/FILES/${name}.txt`]: name });
  const query = ["repoquery", "--queryformat=%{name}\n"];
  const trusting = (key: string) =>
    new Dnf(
      repoFile("app", {
        baseurl: `${server}/pulp/repos/app/`,
        repo_gpgcheck: 1,
        gpgkey: pathToFileURL(key).href,
      }),
    );

  async function expectSigned(names: string[]) {
    expect(lines(await trusting(ours.public).run(...query))).toEqual(names);
    expect(await trusting(other.public).attempt(...query)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/signature/i),
    });
    expect(await gpgAcceptsManifest(`${server}/pulp/isos/docs/`, ours.public)).toBe(true);
    expect(await gpgAcceptsManifest(`${server}/pulp/isos/docs/`, other.public)).toBe(false);
  }

  await pubhouse.push(release("first"), "--sign-key", ours.secret);
  await expectSigned(["first"]);
  await pubhouse.push(release("second"));
  await expectSigned(["first", "second"]);
  await pubhouse.json("rollback");
  await expectSigned(["first"]);
});

test("dnf installs the example under the served .repo file, which turns both checks on", async () => {
  const [signing, other] = await Promise.all([keyFiles(), keyFiles()]);
  const pubhouse = new Pubhouse();
  const server = await serveProcess(pubhouse);
  const keys = ["--trusted-key", resolve("examples/RPM-GPG-KEY-example"), "--sign-key", signing.secret];
  expect((await pubhouse.json("push", resolve("examples/release"), ...keys)).warnings).toEqual([]);

  const served = await servedRepoFile(server, "example-rpms");
  expect(lines(served)).toEqual(expect.arrayContaining(["gpgcheck=1", "repo_gpgcheck=1"]));
  const dnf = new Dnf(served);
  await dnf.run("group", "install", "harbour");
  expect(await dnf.installed()).toEqual(["harbour-lights", "tide-data", "tide-tables"]);
  expect(await dnf.run("updateinfo", "list", "--installed")).toContain("EXAMPLE-2026:0001");

  const baseurl = `${server}/pulp/repos/example-rpms/`;
  const wary = new Dnf(repoFile("wary", { baseurl, gpgcheck: 1, gpgkey: pathToFileURL(other.public).href }));
  expect(await wary.attempt("install", "tide-data")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/GPG check FAILED/),
  });
});
