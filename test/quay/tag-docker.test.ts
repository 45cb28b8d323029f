import { expect, test } from "vitest";
import { BadPushItem, tagDocker } from "../../src/containers.js";
import { buildImage, buildIndex, seed } from "../support/images.js";
import { APP, startTarget } from "./support.js";

const [amd64, s390x, oldS390x, arm64] = [
  buildImage(),
  buildImage({ arch: "s390x" }),
  buildImage({ arch: "s390x", files: { old: "" } }),
  buildImage({ arch: "arm64" }),
];
const source = buildIndex([amd64, s390x]);

function item(metadata: object) {
  return {
    file_type: "docker",
    repos: { "acme/app": [] },
    metadata: { new_method: true, archs: [], exclude_archs: true, ...metadata },
  };
}

test("architectures are added and removed, and a tag with none left goes", async () => {
  const { quay, settings, options } = await startTarget();
  const images = {
    1: source,
    mixed: buildIndex([oldS390x, arm64]),
    part: buildIndex([amd64, oldS390x]),
    gone: source,
  };
  for (const [tag, image] of Object.entries(images)) seed(quay, APP, tag, image);
  const items = [
    item({ tag_source: "1", add_tags: ["copy"], remove_tags: ["part", "gone", "unknown"] }),
    item({ tag_source: "1", add_tags: ["mixed"], archs: ["s390x"], exclude_archs: false }),
  ];
  expect(await tagDocker(items, null, "1", "t", settings, options)).toMatchObject({ state: "published" });
  expect(quay.tags(APP)).toEqual({
    1: source.digest,
    copy: source.digest,
    mixed: expect.any(String),
    part: expect.any(String),
  });
  const entries = (tag: string) => JSON.parse(String(quay.manifest(APP, tag)?.bytes)).manifests;
  expect(entries("mixed")).toMatchObject([{ digest: s390x.digest }, { digest: arm64.digest }]);
  expect(entries("part")).toMatchObject([{ digest: oldS390x.digest }]);
});

test.each([
  [{ add_tags: ["a"] }, "needs a 'tag_source'"],
  [{ new_method: false }, "'new_method'"],
  [{ tag_source: "unknown", add_tags: ["a"] }, "does not exist"],
  [{ tag_source: "1", add_tags: ["single"] }, "different types"],
  [{ tag_source: "single", add_tags: ["a"] }, "must be for amd64"],
  [{ tag_source: "1", add_tags: ["unstaged"] }, "must be in stage first"],
  [{ remove_tags: ["1"] }, "gone from stage first"],
])("%j is refused before anything is written", async (metadata, message) => {
  const { quay, settings, options, hub } = await startTarget({ propagated_from: "stage" });
  seed(quay, APP, "1", source);
  seed(quay, APP, "single", arm64);
  for (const tag of ["1", "a", "good", "single"]) seed(quay, "stage/acme----app", tag, source);
  const items = [item({ tag_source: "1", add_tags: ["good"] }), item(metadata)];
  const error = await tagDocker(items, hub, "1", "t", settings, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(BadPushItem);
  expect(error.message).toContain(message);
  expect(quay.writes).toEqual([]);
});
