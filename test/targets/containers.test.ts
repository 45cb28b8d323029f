import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  attachmentTag,
  descriptorOf,
  MEDIA,
  makeManifest,
  platformName,
} from "../../src/formats/oci/manifest.js";
import { tempDir, writeTree } from "../support/files.js";
import { stagedImages, twoImageStates } from "../support/image-release.js";
import { buildImage, buildIndex, buildReferrer, imageOf, seed, writeLayout } from "../support/images.js";
import { generateKey } from "../support/keys.js";
import { Pubhouse } from "../support/pubhouse.js";
import { type RegistryOptions, startRegistry } from "../support/registry.js";

async function setUp(options?: RegistryOptions) {
  const [pubhouse, build, registry] = [new Pubhouse(), await startRegistry(), await startRegistry(options)];
  const entry = (image: ReturnType<typeof buildImage>, tags: string[], more = {}) => ({
    source: seed(build, "app", undefined, image),
    repository: "app",
    tags,
    ...more,
  });
  const argv = (entries: object[]) => [stagedImages(entries), "--registry", registry.host];
  return {
    pubhouse,
    build,
    registry,
    entry,
    argv,
    push: (...entries: object[]) => pubhouse.json("push", ...argv(entries)),
  };
}

test("no tag ever points at an unsigned image, and a rollback restores tags and signatures exactly", async () => {
  const { pubhouse, registry, push, look, before, old, fresh } = await twoImageStates({
    deletes: "digest",
    referrers: false,
  });
  const exactly = registry.tags("acme/app");
  expect(before.signatures).toEqual({ old: ["1", "latest"], fresh: [] });
  const unsigned: unknown[] = [];
  registry.hook = async ({ method, path }) => {
    if (method === "GET" || method === "HEAD" || path.includes("/blobs/")) return;
    const { tags, signatures } = await look();
    for (const [name, { digest }] of Object.entries({ old, fresh })) {
      const isSigned = (tag: string) =>
        signatures[name].includes(tag) && attachmentTag(digest, "sig") in tags;
      unsigned.push(...Object.keys(tags).filter((tag) => tags[tag] === digest && !isSigned(tag)));
    }
  };

  await pubhouse.json(...push, "--skip", "commit");
  expect(await look()).toEqual(before);
  await pubhouse.json("resume");
  expect(await look()).toMatchObject({
    tags: {
      1: old.digest,
      2: fresh.digest,
      latest: fresh.digest,
      [attachmentTag(fresh.digest)]: expect.any(String),
    },
    signatures: { old: ["1"], fresh: ["2", "latest"] },
  });
  expect((await pubhouse.json(...push)).changes).toEqual([]);
  await pubhouse.json("verify");

  await pubhouse.json("rollback");
  expect(await look()).toEqual(before);
  expect(registry.tags("acme/app")).toEqual(exactly);
  expect(unsigned).toEqual([]);
});

test("what a registry converts a tag to is signed too, and outdated with it", async () => {
  const { pubhouse, build, registry } = await twoImageStates({ converts: true });
  const push = (version: string) => {
    const source = seed(build, "tool", version, buildImage({ docker: true, files: { version } }));
    return pubhouse.json(
      "push",
      stagedImages([{ source, repository: "tool", tags: "latest" }]),
      "--target",
      "prod",
    );
  };
  const signatures = ({ changes }, action: string) =>
    changes.filter((change) => change.kind === "signature" && change.action === action);
  await push("1");
  expect(Object.keys(registry.tags("tool")).filter((tag) => tag.endsWith(".sig"))).toHaveLength(2);
  expect(signatures(await push("2"), "remove")).toHaveLength(2);
  const undone = await pubhouse.json("rollback");
  expect([signatures(undone, "add").length, signatures(undone, "remove").length]).toEqual([2, 2]);
});

test("signatures and referrers travel with their image, and a later release keeps what it shares", async () => {
  const { pubhouse, build, registry, entry, push } = await setUp();
  const image = buildImage();
  const [note, signature] = [buildReferrer(image), buildImage({ files: { signature: "x" } })];
  seed(build, "app", undefined, note);
  seed(build, "app", attachmentTag(note.digest, "sig"), signature);
  const older = await push(entry(image, ["1", "shared"]));
  await push(entry(image, ["2", "shared"]));

  await pubhouse.json("rollback", older.id);
  expect(registry.tags("app")).toEqual({
    2: image.digest,
    shared: image.digest,
    [attachmentTag(note.digest, "sig")]: signature.digest,
  });
  expect(registry.manifest("app", note.digest)).toBeDefined();
  await pubhouse.json("rollback");
  expect(registry.tags("app")).toEqual({});
  expect(registry.manifest("app", note.digest)).toBeUndefined();
});

test("a tag that somebody has moved since is left, and an old manifest comes back from the home", async () => {
  const { pubhouse, registry, entry, push } = await setUp();
  const [old, ours, theirs] = ["1", "2", "3"].map((version) => buildImage({ files: { version } }));
  seed(registry, "app", "a", old);
  await push(entry(ours, ["a", "b"]));
  seed(registry, "app", "b", theirs);
  registry.repository("app").manifests.delete(old.digest);

  expect((await pubhouse.json("rollback")).left).toMatchObject([{ name: "app:b", failed: false }]);
  expect(registry.tags("app")).toEqual({ a: old.digest, b: theirs.digest });
});

test("where deletion is forbidden the plan warns, and the rollback restores the rest and says what is left", async () => {
  const { pubhouse, registry, entry, push } = await setUp({ deletes: "forbidden" });
  const [old, ours] = ["1", "2"].map((version) => buildImage({ files: { version } }));
  seed(registry, "app", "latest", old);
  expect((await push(entry(ours, ["latest", "new"]))).warnings).toMatchObject([
    { message: expect.stringMatching(/forbids deletion.*\(new\)/) },
  ]);

  expect(await pubhouse.run("rollback")).toMatchObject({
    code: 4,
    stderr: expect.stringContaining("image app:new"),
  });
  expect(registry.tags("app")).toEqual({ latest: old.digest, new: ours.digest });
});

test("a tag that cannot be moved fails the release before a new tag is made, which could not be removed", async () => {
  const { pubhouse, registry, entry, argv } = await setUp({ deletes: "forbidden" });
  const [old, ours] = ["1", "2"].map((version) => buildImage({ files: { version } }));
  seed(registry, "app", "latest", old);
  registry.hook = ({ method, path }) =>
    method === "PUT" && path.endsWith("/latest") ? { status: 400 } : undefined;
  expect((await pubhouse.run("push", ...argv([entry(ours, ["new", "latest"])]))).code).toBe(1);
  expect(registry.tags("app")).toEqual({ latest: old.digest });
});

test("every architecture is signed, and only those that a tag no longer reaches lose their signatures", async () => {
  const { pubhouse, entry, argv } = await setUp();
  const key = join(writeTree({ key: (await generateKey()).privateKey }), "key");
  const signed = async (image: ReturnType<typeof buildImage>) => {
    const { changes } = await pubhouse.json("push", ...argv([entry(image, ["1"])]), "--sign-key", key);
    return changes
      .filter(({ kind }) => kind === "signature")
      .map(({ action, name }) => `${action} ${name.split(" ").at(-1)}`)
      .sort();
  };
  const each = (action: string, ...images: { digest: string }[]) =>
    images.map(({ digest }) => `${action} ${digest.slice(0, 19)}`).sort();
  const [amd, arm, ppc] = ["amd64", "arm64", "ppc64le"].map((arch) => buildImage({ arch }));
  const [old, fresh] = [buildIndex([amd, arm]), buildIndex([ppc, amd])];

  expect(await signed(old)).toEqual(each("add", old, amd, arm));
  expect(await signed(fresh)).toEqual([...each("add", fresh, ppc), ...each("remove", old, arm)]);
});

test("architectures are merged on request, by variant too, and not onto a tag that has moved", async () => {
  const { pubhouse, registry, entry, argv, push } = await setUp();
  const of = (arch: string, version: string, variant?: string) =>
    buildImage({ arch, variant, files: { version, arch } });
  const platforms = () =>
    registry.manifest("app", "1")?.children.map((child) => `${platformName(child)} ${child.digest}`);
  const [amd, v6, v7, arm] = [of("amd64", "1"), of("arm", "1", "v6"), of("arm", "2", "v7"), of("arm64", "2")];
  seed(registry, "app", "1", buildIndex([amd, v6, of("arm", "1", "v7")]));
  const merged = [v7, arm].map((image) => entry(image, ["1"], { mergeArchitectures: true }));

  await push(...merged);
  expect(platforms()).toEqual([
    `linux/arm/v7 ${v7.digest}`,
    `linux/arm64 ${arm.digest}`,
    `linux/amd64 ${amd.digest}`,
    `linux/arm/v6 ${v6.digest}`,
  ]);
  expect((await push(...merged)).changes).toEqual([]);

  await pubhouse.json(
    "push",
    ...argv([entry(of("s390x", "3"), ["1"])]),
    "--merge-architectures",
    "--skip",
    "commit",
  );
  await push(entry(amd, ["1"]));
  expect(await pubhouse.run("resume")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("has moved"),
  });
  expect(registry.tags("app")).toEqual({ 1: amd.digest });
});

test("all bad input fails the plan together, by file and line, and nothing is written", async () => {
  const { pubhouse, build, registry, entry, argv } = await setUp();
  const [one, two, damaged, lost] = ["1", "2", "3", "4"].map((version) => buildImage({ files: { version } }));
  const layout = writeLayout(tempDir(), { damaged, lost });
  const fileOf = ({ top }: typeof one) => join(layout, "blobs", top.layers[0].digest.replace(":", "/"));
  writeFileSync(fileOf(damaged), Buffer.alloc(damaged.top.layers[0].size));
  rmSync(fileOf(lost));
  const attestation = {
    ...descriptorOf(buildImage({ arch: "unknown" }).top),
    platform: { os: "unknown", architecture: "unknown" },
  };
  const partial = imageOf(
    [one.top, makeManifest({ mediaType: MEDIA.ociIndex, manifests: [descriptorOf(one.top), attestation] })],
    [],
  );

  const { code, stdout } = await pubhouse.run(
    "push",
    ...argv([
      { source: `docker://${build.host}/app:absent`, repository: "app", tags: ["a"] },
      entry(one, ["-bad"], { repository: "Upper" }),
      entry(one, ["same"]),
      entry(two, ["same"]),
      { source: `oci:${layout}:damaged`, repository: "app", tags: ["b"] },
      { source: `oci:${layout}:lost`, repository: "app", tags: ["c"] },
      entry(partial, ["d"]),
      entry(one, ["e"], { tag: "e" }),
    ]),
    "--json",
  );
  expect(code).toBe(3);
  const { problems } = JSON.parse(stdout).error;
  for (const part of [
    "absent",
    '"Upper"',
    '"-bad"',
    "both go to app:same",
    "does not match",
    `${lost.top.layers[0].digest} is missing`,
    attestation.digest,
    '"tag" is not',
  ]) {
    expect(problems).toContainEqual(
      expect.objectContaining({
        file: expect.stringMatching(/images.yaml$/),
        line: expect.any(Number),
        message: expect.stringContaining(part),
      }),
    );
  }
  expect(registry.writes).toEqual([]);
});

test("the registry: source goes where its dest says, under a path or by Quay's naming", async () => {
  const { pubhouse, build, registry } = await setUp();
  const image = buildImage();
  seed(build, "app", "1.20", image);
  const source = `registry:?image=${build.host}/app:1.20&dest=acme/app,acme/app:latest`;
  await pubhouse.json("push", source, "--registry", `${registry.url}/team/`);
  await pubhouse.json("push", source, "--registry", `${registry.host}/org`, "--quay");
  for (const name of ["team/acme/app", "org/acme----app"])
    expect(registry.tags(name)).toEqual({ "1.20": image.digest, latest: image.digest });
  expect((await pubhouse.run("plan", source, "--target", "prod")).code).toBe(2);
});
