import { expect, test } from "vitest";
import { readImage } from "../../../src/clients/oci/read-image.js";
import {
  attachmentTag,
  MAX_MANIFEST_BYTES,
  type Manifest,
  MEDIA,
  makeManifest,
  parseManifest,
  platformName,
  referrerDescriptor,
} from "../../../src/formats/oci/manifest.js";
import { buildImage, buildIndex, buildReferrer, imageOf, seed } from "../../support/images.js";
import { listen } from "../../support/loopback.js";
import { type RegistryOptions, startRegistry } from "../../support/registry.js";
import { client, seen } from "./client.js";

const image = buildImage();

async function holding(top = image, options: RegistryOptions = {}) {
  const registry = await startRegistry(options);
  seed(registry, "acme/app", "1", top);
  const user = client();
  return { ...user, registry, repository: user.at(registry) };
}

test("only a 404 means absent, whatever its code", async () => {
  const { registry, repository, at } = await holding();
  expect(await at(registry, "none").tags()).toEqual([]);
  for (const status of [404, 401, 403, 429, 500]) {
    registry.hook = () => ({ status });
    for (const read of [() => repository.manifest("1"), () => repository.digestOf("1")]) {
      if (status === 404) expect(await read()).toBeUndefined();
      else await expect(read()).rejects.toThrow(`refused to read acme/app:1: ${status}`);
    }
  }
});

test("the registry is probed once, and a digest takes only a HEAD", async () => {
  const { registry, repository } = await holding();
  expect(await Promise.all([repository.digestOf("1"), repository.digestOf("2")])).toEqual([
    image.digest,
    undefined,
  ]);
  expect(registry.requests.map(({ method }) => method)).toEqual(["GET", "HEAD", "HEAD"]);
});

test.each([405, 200])("a HEAD that gives %i and no digest is followed by a GET", async (status) => {
  const { registry, repository } = await holding();
  registry.hook = ({ method }) => (method === "HEAD" ? { status } : undefined);
  expect(await repository.digestOf("1")).toBe(image.digest);
});

test("a manifest that does not match its digest, or is too large, is bad input", async () => {
  const { registry, repository } = await holding();
  const body = buildImage({ arch: "arm64" }).top.bytes;
  registry.hook = ({ path }) =>
    path === "/v2/" ? undefined : { status: 200, body, headers: { "docker-content-digest": image.digest } };
  for (const reference of ["1", image.digest])
    await expect(repository.manifest(reference)).rejects.toThrow(`not the stated ${image.digest}`);
  registry.hook = () => ({ status: 200, body: Buffer.alloc(MAX_MANIFEST_BYTES + 1) });
  await expect(repository.manifest("1")).rejects.toMatchObject({
    code: "invalid-input",
    message: expect.stringContaining("4 MiB"),
  });
});

test("a registry that changes a manifest fails the write", async () => {
  const { registry, repository } = await holding();
  registry.hook = () => ({ status: 201, headers: { "docker-content-digest": `sha256:${"0".repeat(64)}` } });
  await expect(repository.putManifest(image.top, "2")).rejects.toThrow(/changed the manifest/);
});

test("a manifest with no mediaType takes the header's, and keeps its bytes", async () => {
  const bytes = Buffer.from(
    JSON.stringify({ ...JSON.parse(`${image.top.bytes}`), mediaType: undefined }, null, 3),
  );
  const bare = imageOf([parseManifest(bytes, "bare")], [...image.blobs.values()]);
  const { registry, repository, at, copy } = await holding(bare);
  await copy(await readImage(repository, (await repository.manifest("1")) as Manifest), at(registry, "copy"));
  expect(registry.manifest("copy", bare.digest)).toMatchObject({ bytes, mediaType: MEDIA.ociManifest });
});

test("an unknown/unknown entry is copied and is no architecture, and a missing one is bad input", async () => {
  const attestation = buildImage({ arch: "unknown", os: "unknown" });
  const index = buildIndex([image, attestation]);
  const { registry, repository, at, copy } = await holding(index);
  const top = (await repository.manifest("1")) as Manifest;
  await copy(await readImage(repository, top), at(registry, "copy"));
  expect(registry.manifest("copy", index.digest)?.children.map(platformName)).toEqual([
    "linux/amd64",
    undefined,
  ]);

  registry.repository("acme/app").manifests.delete(attestation.digest);
  await expect(readImage(repository, top)).rejects.toMatchObject({ code: "invalid-input" });
});

test("tags are followed over pages with an opaque cursor", async () => {
  const { registry, repository } = await holding(image, { pageSize: 2 });
  for (const tag of ["b", "a"]) seed(registry, "acme/app", tag, image);
  expect(await repository.tags()).toEqual(["1", "b", "a"]);
  registry.hook = ({ query }) => (query.has("cursor") ? { status: 404 } : undefined);
  await expect(repository.tags()).rejects.toThrow(/list the tags of acme\/app: 404/);
});

test("a list of tags may be null, or hold nulls and digests, but must end", async () => {
  const { registry, repository } = await holding();
  const listing = (tags: unknown, headers = {}) => {
    registry.hook = () => ({ status: 200, headers, body: JSON.stringify({ tags }) });
    return repository.tags();
  };
  expect(await listing(null)).toEqual([]);
  expect(await listing(["a", null, image.digest])).toEqual(["a"]);
  await expect(listing("a")).rejects.toThrow(/cannot be read/);
  await expect(listing(["a"], { link: "<?last=a>; rel=next" })).rejects.toThrow(/pages do not end/);
});

test("a 429 with an HTML body is retried, a bounded number of times", async () => {
  const { registry, repository } = await holding();
  let refusals = 3;
  registry.hook = ({ path }) =>
    path !== "/v2/" && refusals-- > 0 ? { status: 429, body: "<html>Slow down</html>" } : undefined;
  expect(await repository.tags()).toEqual(["1"]);
  refusals = 100;
  await expect(repository.tags()).rejects.toThrow(/acme\/app: 429\.$/);
  expect(seen(registry, /tags/)).toHaveLength(4 + 5);
});

test.each([true, false])("referrers are read (with the API: %s)", async (referrers) => {
  const { registry, repository } = await holding(image, { referrers, pageSize: 1 });
  expect(await repository.referrers(image.digest)).toEqual([]);
  const notes = ["a", "b"].map((text) => buildReferrer(image, undefined, text));
  for (const note of notes) seed(registry, "acme/app", undefined, note);
  const list = makeManifest({
    mediaType: MEDIA.ociIndex,
    manifests: notes.map(({ top }) => referrerDescriptor(top)),
  });
  if (!referrers) await repository.putManifest(list, attachmentTag(image.digest));
  expect(await repository.listsReferrers(image.digest)).toBe(referrers);
  expect(await repository.referrers(image.digest)).toEqual(list.children);
});

test("a repository that is still to be made does not hide the referrers API", async () => {
  const { registry, repository } = await holding();
  registry.hook = () => ({ status: 404, body: '{"errors": [{"code": "NAME_UNKNOWN"}]}' });
  expect(await repository.listsReferrers(image.digest)).toBe(true);
});

test("nor does an image that is still to be pushed to Quay", async () => {
  const { repository } = await holding(image, { quayToken: "unused" });
  const { digest } = buildImage({ arch: "arm64" });
  expect(await repository.listsReferrers(digest)).toBe(true);
  expect(await repository.referrers(digest)).toEqual([]);
});

test("a 401 for referrers means that there is no such route, unless it asks for a login", async () => {
  const { registry, repository } = await holding();
  const refuse = (headers: Record<string, string>) => {
    registry.hook = ({ path }) => (path.includes("/referrers/") ? { status: 401, headers } : undefined);
  };
  refuse({});
  expect(await repository.listsReferrers(image.digest)).toBe(false);
  expect(await repository.referrers(image.digest)).toEqual([]);
  refuse({ "www-authenticate": 'Basic realm="test"' });
  await expect(repository.referrers(image.digest)).rejects.toThrow(/refused to list the referrers.* 401/);
});

test("converted digests are those that old clients get, and our own reads are never converted", async () => {
  const child = buildImage({ docker: true });
  const list = buildIndex([child, buildImage({ docker: true, arch: "arm64" })]);
  const { registry, repository } = await holding(list, { converts: true });
  seed(registry, "acme/app", "oci", image);
  const old = await fetch(`${registry.url}/v2/acme/app/manifests/1`, { method: "HEAD" });

  expect(await repository.convertedDigests("1")).toEqual([
    old.headers.get("docker-content-digest"),
    child.digest,
  ]);
  expect(await repository.convertedDigests("oci")).toEqual([]);
  expect([await repository.digestOf("1"), await repository.digestOf("oci")]).toEqual([
    list.digest,
    image.digest,
  ]);
  registry.options.converts = false;
  expect(await repository.convertedDigests("1")).toEqual([]);
});

test("names and references cannot change the path of a request", async () => {
  const { registry, repository, at } = await holding();
  expect(() => at(registry, "../other")).toThrow(/names no repository/);
  await expect(repository.manifest("../../other/manifests/1")).rejects.toThrow(/is no tag or digest/);
  expect(registry.requests).toEqual([]);
});

test("requests stop at a cancel, and work again for the rollback", async () => {
  const { repository, stop, task } = await holding();
  stop.abort();
  await expect(repository.tags()).rejects.toThrow(/aborted/);
  task.ignoreCancellation();
  expect(await repository.tags()).toEqual(["1"]);
});

test("a HEAD does not cost a connection", async () => {
  const sockets = new Set<unknown>();
  const origin = await listen(({ socket }, response) => {
    sockets.add(socket);
    response.writeHead(404, { "content-length": 2 }).end("{}");
  });
  const repository = client().at(new URL(origin));
  for (let tag = 0; tag < 10; tag++) await repository.digestOf(`${tag}`);
  expect(sockets.size).toBeLessThan(4);
});
