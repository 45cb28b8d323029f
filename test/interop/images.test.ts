import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempDir, writeTree } from "../support/files.js";
import { buildImage, buildIndex, type TestImage, writeLayout } from "../support/images.js";
import { Pubhouse } from "../support/pubhouse.js";
import { run } from "./support/programs.js";
import { startDistribution } from "./support/registry.js";

const multiArch = (docker: boolean, version = "1") =>
  buildIndex(["amd64", "arm64", "s390x"].map((arch) => buildImage({ arch, docker, labels: { version } })));

function staged(...entries: object[]) {
  return writeTree({ "images/IMAGES/images.yaml": JSON.stringify(entries) });
}

function fromLayout(image: TestImage, tags: string[]) {
  return staged({ source: `oci:${writeLayout(tempDir(), { it: image })}:it`, repository: "acme/app", tags });
}

function skopeoCopy(authFile: string, from: string, to: string) {
  const flags = ["--all", "--preserve-digests", "--src-tls-verify=false", "--dest-tls-verify=false"];
  return run(["skopeo", "--insecure-policy", "copy", ...flags, "--authfile", authFile, from, to]);
}

test.each([
  { auth: false, docker: true },
  { auth: true, docker: false },
])("a multi-architecture image keeps its digest, and skopeo pulls it: %o", async ({ auth, docker }) => {
  const [source, target] = await Promise.all([startDistribution(), startDistribution({ auth })]);
  const image = multiArch(docker);
  const pubhouse = new Pubhouse();
  pubhouse.env.REGISTRY_AUTH_FILE = target.authFile;
  await pubhouse.push(fromLayout(image, ["build"]), "--registry", source.host);

  const from = `docker://${source.host}/acme/app:build`;
  const release = staged(
    { source: from, repository: "acme/app", tags: ["1.0", "1", "latest"] },
    { source: from, repository: "acme/twin", tags: ["1.0"] },
  );
  await pubhouse.push(release, "--registry", target.host);

  expect(await target.tags("acme/app")).toEqual({
    "1.0": image.digest,
    1: image.digest,
    latest: image.digest,
  });
  for (const name of ["app", "twin"]) {
    const pulled = tempDir();
    await skopeoCopy(target.authFile, `docker://${target.host}/acme/${name}:1.0`, `dir:${pulled}`);
    expect(readFileSync(join(pulled, "manifest.json"))).toEqual(image.top.bytes);
    for (const [digest, bytes] of image.blobs)
      expect(readFileSync(join(pulled, digest.slice(7)))).toEqual(bytes);
  }
  expect((await pubhouse.push(release, "--registry", target.host)).changes).toEqual([]);
});

test("without a login, the push fails and says how to log in", async () => {
  const registry = await startDistribution({ auth: true });
  const source = fromLayout(buildImage(), ["1"]);
  const { code, stderr } = await new Pubhouse().run("push", source, "--registry", registry.host);
  expect(code).toBe(1);
  expect(stderr).toContain(`docker login ${registry.host}`);
});

test("a rollback is exact, although the registry deletes only by digest", async () => {
  const registry = await startDistribution({ auth: true });
  const [old, next] = [multiArch(false), multiArch(true, "2")];
  const pubhouse = new Pubhouse();
  pubhouse.env.REGISTRY_AUTH_FILE = registry.authFile;
  await pubhouse.push(fromLayout(old, ["1.0", "latest"]), "--registry", registry.host);
  await pubhouse.push(fromLayout(next, ["candidate"]), "--registry", registry.host);
  await pubhouse.push(fromLayout(next, ["2.0", "2", "stable", "latest"]), "--registry", registry.host);

  expect((await pubhouse.json("rollback")).state).toBe("rolled-back");

  expect(await registry.tags("acme/app")).toEqual({
    "1.0": old.digest,
    latest: old.digest,
    candidate: next.digest,
  });
  await skopeoCopy(registry.authFile, `docker://${registry.host}/acme/app:candidate`, `dir:${tempDir()}`);
});

test("where deletion is off, the plan warns and the rollback says what is left", async () => {
  const registry = await startDistribution({ deletes: false });
  const [old, next] = [buildImage(), buildImage({ arch: "arm64" })];
  const pubhouse = new Pubhouse();
  await pubhouse.push(fromLayout(old, ["latest"]), "--registry", registry.host);
  const release = fromLayout(next, ["2.0", "latest"]);

  const plan = await pubhouse.run("plan", release, "--registry", registry.host);
  expect(plan.code).toBe(0);
  expect(plan.stderr).toMatch(/forbids deletion.*2\.0/);

  await pubhouse.push(release, "--registry", registry.host);
  const { code, stderr } = await pubhouse.run("rollback");
  expect(code).toBe(4);
  expect(stderr).toContain(`${registry.host}/acme/app:2.0 cannot be removed`);
  expect(await registry.tags("acme/app")).toEqual({ latest: old.digest, "2.0": next.digest });
});
