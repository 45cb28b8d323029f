import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openSource } from "../../../src/clients/oci/open-source.js";
import { readBlob } from "../../../src/clients/oci/read-image.js";
import type { Registries } from "../../../src/clients/oci/registries.js";
import type { Image } from "../../../src/clients/oci/repository.js";
import { attachmentTag, blobsOf, digestOf, hexOf } from "../../../src/formats/oci/manifest.js";
import { tarEntries } from "../../../src/formats/tar/entries.js";
import { InputError } from "../../../src/task/errors.js";
import { writeTree } from "../../support/files.js";
import {
  blobPath,
  type Entry,
  imageOfLayers,
  layoutFiles,
  referrerOf,
  tarOf,
  twoArchitectures,
} from "../../support/local-images.js";
import { seed } from "../../support/seed.js";

function opener(files: Record<string, string | Buffer>, registries = {} as Registries) {
  const directory = writeTree(files);
  return (source: string) => openSource(source, { registries, directory, scratch: async () => directory });
}

function contentOf({ reader, manifests }: Image) {
  return Promise.all(manifests.flatMap(blobsOf).map((blob) => readBlob(reader, blob, 2 ** 20)));
}

const refusal = (text: string) => ({ name: "InputError", message: expect.stringContaining(text) });
const app = await twoArchitectures("app");
const tool = imageOfLayers([Buffer.from("tool")]);

test.each(["oci:.", "oci-archive:a.tar", "oci-archive:a.tar.gz"])(
  "%s gives the image as it is",
  async (source) => {
    const files = layoutFiles([app, "1.0"]);
    const tar = await tarOf(Object.entries(files).map(([name, content]) => [`./${name}`, content]));
    const image = await opener({ ...files, "a.tar": tar, "a.tar.gz": gzipSync(tar) })(source);
    expect(image.manifests.map(({ bytes }) => bytes)).toEqual(app.manifests.map(({ bytes }) => bytes));
    expect(await contentOf(image)).toEqual(app.blobs);
    expect(image.reader.isLocal).toBe(true);
  },
);

test("one of several images is chosen by name, place or digest, and a wrong choice lists them", async () => {
  const open = opener(layoutFiles([app, "example.com/app:1.0"], [tool]));
  expect((await open("oci:.:example.com/app:1.0")).top.digest).toBe(app.top.digest);
  for (const choice of [":@1", `@${tool.top.digest}`])
    expect((await open(`oci:.${choice}`)).top.digest).toBe(tool.top.digest);
  const list = `Put one of these after the path: :example.com/app:1.0, @${tool.top.digest}.`;
  await expect(open("oci:.")).rejects.toMatchObject(refusal(`Holds 2 images. ${list}`));
  await expect(open("oci:.:2.0")).rejects.toMatchObject(refusal(`Holds no image named "2.0". ${list}`));
});

test("signatures and referrers are no candidates for the one image, but are found beside it", async () => {
  const sbom = referrerOf(app, "text/spdx");
  const tag = attachmentTag(app.top.digest, "sig");
  const { top, reader } = await opener(layoutFiles([sbom], [tool, tag], [app, "1"], [app, "latest"]))(
    "oci:.",
  );
  expect(top.digest).toBe(app.top.digest);
  expect((await reader.manifest(tag))?.digest).toBe(tool.top.digest);
  expect(await reader.referrers(top.digest)).toMatchObject([
    { digest: sbom.top.digest, artifactType: "text/spdx" },
  ]);
});

test("a blob that does not match its digest fails when it is read", async () => {
  const image = await opener({ ...layoutFiles([tool]), [blobPath(digestOf("tool"))]: "fool" })("oci:.");
  await expect(contentOf(image)).rejects.toMatchObject(refusal("does not match its digest"));
});

test("a registry's image defaults to latest, a digest beats a tag, and a missing one is bad input", async () => {
  const known = ["latest", tool.top.digest];
  const repository = () => ({
    manifest: async (reference: string) => (known.includes(reference) ? tool.top : undefined),
  });
  const open = opener({}, { repository } as unknown as Registries);
  for (const end of ["", `:gone@${tool.top.digest}`])
    expect((await open(`docker://r.test/a${end}`)).top).toBe(tool.top);
  await expect(open("docker://r.test/a:gone")).rejects.toMatchObject(refusal("r.test/a:gone does not exist"));
});

test("an old Docker archive, with a linked layer, always gives the same manifest", async () => {
  const layer = await tarOf([["a", "b"]]);
  const { top, blobs } = imageOfLayers([layer, layer]);
  const Config = `${hexOf(top.config?.digest ?? "")}.json`;
  const saved = [
    { Config, RepoTags: ["app:latest"], Layers: ["1/layer.tar", "2/layer.tar"] },
    { Config: "other.json", RepoTags: null, Layers: [] },
  ];
  const tar = await tarOf([
    [{ name: "2/layer.tar", type: "symlink", linkname: "../1/layer.tar" }],
    ["1/layer.tar", layer],
    [Config, blobs[0]],
    ["manifest.json", JSON.stringify(saved)],
  ]);
  const open = opener({ "a.tar": tar, "a.tgz": gzipSync(tar) });
  for (const source of [
    "a.tar:app",
    "a.tgz:docker.io/library/app:latest",
    "a.tar:@0",
    `a.tar@${top.digest}`,
  ]) {
    const image = await open(`docker-archive:${source}`);
    expect([image.top.digest, await contentOf(image)]).toEqual([top.digest, blobs]);
  }
  await expect(open("docker-archive:a.tar")).rejects.toMatchObject(refusal(":app:latest, :@1."));
  await expect(open("docker-archive:a.tar:@1")).rejects.toMatchObject(refusal('needs "other.json"'));
});

test("a Docker archive with a layout keeps its index, or the one architecture that was saved", async () => {
  const [amd64, arm64] = app.manifests;
  const saved = [
    {
      Config: blobPath(amd64?.config?.digest ?? ""),
      Layers: amd64?.layers.map(({ digest }) => blobPath(digest)),
    },
  ];
  const entries = Object.entries({ ...layoutFiles([app, "1"]), "manifest.json": JSON.stringify(saved) });
  const open = opener({
    "all.tar": await tarOf(entries),
    "one.tar": await tarOf(entries.filter(([name]) => name !== blobPath(arm64?.digest ?? ""))),
  });
  expect((await open("docker-archive:all.tar")).top.digest).toBe(app.top.digest);
  expect((await open("docker-archive:one.tar")).top.digest).toBe(amd64?.digest);
  await expect(open("oci-archive:one.tar")).rejects.toMatchObject(refusal("which is missing"));
});

test.each<[Entry, string]>([
  [["a/../../evil"], '"a/../../evil" leads out'],
  [["/evil"], '"/evil" leads out'],
  [[{ name: "a/b", type: "symlink", linkname: "../../evil" }], '"a/b" leads out'],
  [[{ name: "b", type: "symlink", linkname: "/evil" }], '"b" leads out'],
  [[{ name: "a/b", type: "link", linkname: "../evil" }], '"a/b" leads out'],
  [[{ name: "index.json", type: "symlink", linkname: "index.json" }], "limit of 16 links"],
  [["x".repeat(5000)], "limit of 4096 bytes"],
  [["index.json", "{"], "index.json is not valid"],
  [["manifest.json", "[]"], "with docker-archive:"],
])("bad archive %# is refused", async (entry, text) => {
  await expect(opener({ "a.tar": await tarOf([entry]) })("oci-archive:a.tar")).rejects.toMatchObject(
    refusal(text),
  );
});

test.each([
  ["dir:x", "oci-archive:file[:name]"],
  ["oci:", "no valid path"],
  ["oci:gone", "Does not exist"],
  ["oci:text", "Is not a directory"],
  ["oci:.@sha256:12", "no valid digest"],
  ["oci-archive:.", "Is not a regular file"],
  ["oci-archive:text", "Is not a tar archive"],
  ["oci-archive:cut.gz", "Is not valid gzip"],
  ["docker-archive:cut.tar", "Is cut short"],
])("%s is refused", async (source, text) => {
  const tar = await tarOf([["a", "b".repeat(2000)]]);
  const open = opener({
    text: "hello",
    "cut.tar": tar.subarray(0, 1500),
    "cut.gz": gzipSync(tar).subarray(0, 30),
  });
  await expect(open(source)).rejects.toMatchObject(refusal(text));
});

test("an index past its limits is refused", async () => {
  const manifests = Array(10_001).fill({ digest: tool.top.digest, size: 1 });
  const open = opener({
    "long/index.json": JSON.stringify({ manifests }),
    "large/index.json": Buffer.alloc(2 ** 24 + 1),
  });
  await expect(open("oci:long")).rejects.toMatchObject(refusal("limit of 10000 entries"));
  await expect(open("oci:large")).rejects.toMatchObject(refusal("limit of 16 MiB"));
});

test("an archive with too many entries is refused", async () => {
  const header = (await tarOf([["a"]])).subarray(0, 512);
  const open = opener({ "a.tar": Buffer.alloc(50_001 * 512, header) });
  await expect(open("oci-archive:a.tar")).rejects.toMatchObject(refusal("limit of 50000 entries"));
});

async function listed(tar: Buffer) {
  const found: [string, Buffer][] = [];
  for await (const { path, offset, size } of tarEntries(
    { read: async (at, length) => tar.subarray(at, at + length) },
    "a",
  ))
    found.push([path, tar.subarray(offset, offset + size)]);
  return found;
}

test("any archive reads back as it was written, and a damaged one is read or refused as bad input", async () => {
  const name = fc.string({ unit: fc.constantFrom(..."ab =é字"), minLength: 1, maxLength: 70, size: "max" });
  const path = fc.array(name, { minLength: 1, maxLength: 4 }).map((names) => names.join("/"));
  const content = fc.constantFrom(0, 1, 511, 512, 513).map((size) => Buffer.alloc(size, "x"));
  const entries = fc.array(fc.tuple(path, content), { maxLength: 4 });
  const property = fc.asyncProperty(entries, fc.nat(), fc.nat(255), async (written, place, byte) => {
    const tar = await tarOf(written);
    expect(await listed(tar)).toEqual(written);
    tar[place % tar.length] = byte;
    for (const damaged of [tar, tar.subarray(0, place % tar.length)])
      await listed(damaged).catch((error) => expect(error).toBeInstanceOf(InputError));
  });
  await fc.assert(property, { seed, numRuns: 60 });
});
