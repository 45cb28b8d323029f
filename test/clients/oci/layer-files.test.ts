import { readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { layerFiles } from "../../../src/clients/oci/layer-files.js";
import { tempDir } from "../../support/files.js";
import { type Entry, imageOfLayers, tarOf } from "../../support/local-images.js";

async function filesOf(layers: Buffer[], maxBytes = 1000) {
  const { reader, top } = imageOfLayers(layers);
  const scratch = tempDir();
  const files = await layerFiles(reader, top, {
    wants: (path) => !path.startsWith("skip"),
    scratch,
    maxBytes,
  });
  expect(readdirSync(scratch)).toHaveLength(new Set(files.values()).size);
  return Object.fromEntries([...files].map(([path, file]) => [path, readFileSync(file, "utf8")]));
}

const link = (name: string, linkname: string): Entry => [{ name, type: "link", linkname }];

/** One frame with one block that is stored as it is. */
function zstdOf(bytes: Buffer) {
  const header = Buffer.from("28b52ffd0038000000", "hex");
  header.writeUIntLE(bytes.length * 8 + 1, 6, 3);
  return Buffer.concat([header, bytes]);
}

test("later layers replace, delete and hide, whether plain, gzip or zstd", async () => {
  const names = ["./kept", "/replaced", "deleted", "gone/a/b", "opaque/old", "linked/a", "merged/a", "skip"];
  const layers = [
    await tarOf(names.map((name) => [name, "1"])),
    gzipSync(
      await tarOf([
        ["replaced", "2"],
        [".wh.deleted"],
        [".wh.gone"],
        [{ name: "merged", type: "directory" }],
      ]),
    ),
    zstdOf(
      await tarOf([
        ["opaque/new", "3"],
        ["opaque/.wh..wh..opq"],
        [{ name: "linked", type: "symlink", linkname: "/kept" }],
      ]),
    ),
  ];
  expect(await filesOf(layers)).toEqual({ kept: "1", replaced: "2", "opaque/new": "3", "merged/a": "1" });
});

test("a hard link has what its target had then, even if that is unwanted or lies lower", async () => {
  const layers = [
    await tarOf([
      ["skip1", "one"],
      ["low", "two"],
      link("a", "./skip1"),
      link("skip2", "skip1"),
      link("b", "skip2"),
    ]),
    await tarOf([
      ["skip1", "changed"],
      link("c", "low"),
      ["d", "three"],
      link("e", "d"),
      link("f", "nothing"),
    ]),
  ];
  expect(await filesOf(layers)).toEqual({ a: "one", b: "one", low: "two", c: "two", d: "three", e: "three" });
});

test("too much, a path that climbs out and a layer that is cut short are refused", async () => {
  const layer = await tarOf([["a", "x".repeat(600)]]);
  await expect(filesOf([layer], 599)).rejects.toThrow("limit of 599 bytes");
  await expect(filesOf([layer.subarray(0, 700)])).rejects.toThrow("cut short");
  await expect(filesOf([await tarOf([["../a"]])])).rejects.toThrow('"../a" leads out');
});
