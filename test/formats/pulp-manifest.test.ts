import fc from "fast-check";
import { expect, test } from "vitest";
import { readManifest, renderManifest } from "../../src/formats/pulp-manifest.js";
import { relativePathFault } from "../../src/formats/relative-path.js";
import { damaged, endsCleanly, refusals } from "../support/problems.js";

const sha256 = "ab".repeat(32);
const entry = { name: "a-1.0,1.txz", sha256, size: 5 * 2 ** 30 };

test("a name with a comma is quoted, and is read with or without the quotes", () => {
  expect(renderManifest([entry])).toBe(`"a-1.0,1.txz",${sha256},5368709120\r\n`);
  expect(
    readManifest(`${renderManifest([entry])}\na-1.0,1.txz, ${sha256.toUpperCase()},5368709120`, "f"),
  ).toEqual([entry, entry]);
});

test("every bad row is reported", () => {
  expect(refusals(() => readManifest(`../a,${sha256},1\nb,abc,1\nc,${sha256},1e3\nd`, "f"))).toEqual(
    [/^f:1: .*lead out/, /^f:2: .*SHA-256/, /^f:3: .*size/, /^f:4: .*columns/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  );
});

test("any entries survive, also in joined renderings", () => {
  const name = fc
    .oneof(fc.string(), fc.string({ unit: "binary" }))
    .filter((path) => !relativePathFault(path));
  const entries = fc.array(fc.record({ name, sha256: fc.constant(sha256), size: fc.maxSafeNat() }));
  fc.assert(
    fc.property(entries, entries, (a, b) => {
      expect(readManifest(renderManifest(a) + renderManifest(b), "f")).toEqual([...a, ...b]);
    }),
  );
});

test("any text gives entries or an InputError", () => {
  fc.assert(
    fc.property(damaged(renderManifest([entry])), (text) => endsCleanly(() => readManifest(text, "f"))),
  );
});
