import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { copyImages } from "../../../src/clients/oci/copy.js";
import { MadeHere } from "../../../src/clients/oci/made-here.js";
import { readImage } from "../../../src/clients/oci/read-image.js";
import type { ImageRepository } from "../../../src/clients/oci/repository.js";
import { type Descriptor, describeBlob, type Manifest } from "../../../src/formats/oci/manifest.js";
import { buildImage, buildIndex, seed } from "../../support/images.js";
import { listen } from "../../support/loopback.js";
import { startRegistry } from "../../support/registry.js";
import { client, loggedIn, seen } from "./client.js";

const image = buildImage();
const layer = image.top.layers[0] as Descriptor;
const index = buildIndex([image, buildImage({ arch: "arm64" })]);

async function open(from: ImageRepository) {
  return readImage(from, (await from.manifest("1")) as Manifest);
}

test.each([undefined, "basic", "token"] as const)("an index arrives whole, with auth: %s", async (auth) => {
  const [source, target] = [await startRegistry(), await startRegistry({ auth })];
  const nested = buildIndex([index, buildImage({ files: { big: randomBytes(300_000) } })]);
  seed(source, "acme/app", "1", nested);
  const { at, copy, progress } = loggedIn(target);

  expect(await copy(await open(at(source)), at(target))).toEqual({ present: 0, mounted: 0, sent: 6 });

  expect(target.manifest("acme/app", nested.digest)?.bytes).toEqual(nested.top.bytes);
  for (const [digest, bytes] of nested.blobs)
    expect(target.blob("acme/app", digest)?.equals(bytes)).toBe(true);
  expect(target.tags("acme/app")).toEqual({});
  expect(progress.at(-1)?.done).toBe(Buffer.concat([...nested.blobs.values()]).length);
});

test("a blob is sent to a registry once, and mounted in its other repositories", async () => {
  const registry = await startRegistry({ auth: "token" });
  const { at, copy } = loggedIn(registry);
  const tally = await copy(image, ...["a", "b", "c", "a"].map((name) => at(registry, name)));
  expect(tally).toEqual({ present: 0, mounted: 4, sent: 2 });
  expect(seen(registry, /^PUT .*uploads/)).toHaveLength(2);
});

test("blobs are mounted from a source in the same registry, even below an image that was made here", async () => {
  const registry = await startRegistry();
  seed(registry, "build", "1", image);
  const { at, copy } = client();
  const reader = new MadeHere("merged", {}, [at(registry, "build")]);
  expect(await copy({ ...image, reader }, at(registry))).toEqual({ present: 0, mounted: 2, sent: 0 });
  expect(seen(registry, /^GET .*blobs/)).toEqual([]);
});

test("an image that is there takes one request, and lends its blobs to others", async () => {
  const registry = await startRegistry();
  seed(registry, "old", "1", index);
  const { at, copy } = client();
  const tally = await copy(index, at(registry, "old"), at(registry, "new"));
  expect(tally).toEqual({ present: 4, mounted: 4, sent: 0 });
  expect(seen(registry, /v2\/old/)).toHaveLength(1);
});

test("a mount that is answered with 401 falls back to an upload", async () => {
  const registry = await startRegistry({ auth: "token" });
  seed(registry, "build", "1", image);
  registry.hook = ({ query }) => (query.has("mount") ? { status: 401 } : undefined);
  const { at, copy } = loggedIn(registry);
  expect(await copy(await open(at(registry, "build")), at(registry))).toMatchObject({ sent: 2 });
});

test("a mount that is declined goes on in the upload that it opened", async () => {
  const registry = await startRegistry({ mounts: false });
  seed(registry, "build", "1", image);
  const { at } = client();
  expect(await at(registry).putBlob(layer, at(registry, "build"))).toBe("sent");
  expect(seen(registry, /^POST/)).toHaveLength(1);
});

test("withoutTop leaves the top manifest out", async () => {
  const registry = await startRegistry();
  const { at, task } = client();
  await copyImages(task, [{ image: index, to: at(registry), withoutTop: true }]);
  expect(registry.manifest("acme/app", image.digest)).toBeDefined();
  expect(registry.manifest("acme/app", index.digest)).toBeUndefined();
});

test("an empty blob is sent", async () => {
  const registry = await startRegistry();
  const empty = describeBlob("text/plain", Buffer.of());
  await client()
    .at(registry)
    .putBlob(empty, new MadeHere("here", { blobs: [Buffer.of()] }));
  expect(registry.blob("acme/app", empty.digest)).toHaveLength(0);
});

test("a blob that does not match its digest is bad input, and is not stored", async () => {
  const [source, target] = [await startRegistry(), await startRegistry()];
  seed(source, "acme/app", "1", image);
  source.repository("acme/app").blobs.set(layer.digest, Buffer.alloc(layer.size));
  const { at, copy } = client();
  await expect(copy(await open(at(source)), at(target))).rejects.toMatchObject({
    code: "invalid-input",
    message: expect.stringContaining(`${source.host}/acme/app: The blob ${layer.digest} does not match`),
  });
  expect(target.blob("acme/app", layer.digest)).toBeUndefined();
});

test.each([false, true])("each request may fail once (after its effect: %s)", async (after) => {
  const [source, target] = [await startRegistry(), await startRegistry({ auth: "token" })];
  seed(source, "acme/app", "1", index);
  for (const registry of [source, target]) {
    const failed = new Set<string>();
    registry.hook = ({ method, path, query }) => {
      const key = `${method} ${query.get("digest") ?? path}`;
      return failed.has(key) ? undefined : failed.add(key) && { status: 503, after };
    };
  }
  const { at, copy } = loggedIn(target);
  await copy(await open(at(source)), at(target));
  expect(target.manifest("acme/app", index.digest)).toBeDefined();
});

test("a download that breaks off starts again, in a new upload", async () => {
  const [source, target] = [await startRegistry(), await startRegistry()];
  const bytes = randomBytes(400_000);
  const blob = describeBlob("text/plain", bytes);
  let tries = 0;
  const storage = await listen((_request, response) => {
    response.writeHead(200, { "content-length": bytes.length });
    if (tries++ > 0) response.end(bytes);
    else response.write(bytes.subarray(0, 300_000), () => response.destroy());
  });
  source.hook = ({ path }) =>
    path.includes("blobs") ? { status: 307, headers: { location: storage } } : undefined;
  const { at } = client();
  await at(target).putBlob(blob, at(source));
  expect(target.blob("acme/app", blob.digest)?.equals(bytes)).toBe(true);
  expect(seen(target, /^POST/)).toHaveLength(2);
});

test("after a failure nothing is under way, and no manifest is stored", async () => {
  const registry = await startRegistry();
  registry.hook = async ({ method, query }) => {
    if (query.get("digest") === layer.digest) return { status: 400 };
    if (method === "PUT") await new Promise((done) => setTimeout(done, 30));
    return undefined;
  };
  const { at, copy } = client();
  await expect(copy(index, at(registry))).rejects.toThrow(
    `${registry.host} refused to store acme/app@${layer.digest}: 400 INJECTED (a test's fault).`,
  );
  expect(registry.requests.filter(({ status }) => status === undefined)).toEqual([]);
  expect(seen(registry, /^PUT .*manifests/)).toEqual([]);
});
