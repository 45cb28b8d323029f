import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compressPieces, jsonPieces } from "../../src/release/compress.js";

test("a plan that is saved in pieces reads back as JSON.stringify would have written it", async () => {
  const long = Array.from({ length: 4001 }, (_, at) => ({
    key: `é🙂${"k".repeat(100)}${at}`,
    absent: undefined,
  }));
  await fc.assert(
    fc.asyncProperty(fc.jsonValue(), fc.boolean(), async (some, isLarge) => {
      const plan = {
        targets: [{ some, absent: undefined, changes: isLarge ? long : [undefined] }],
        after: some,
      };
      expect(String(gunzipSync(await compressPieces(jsonPieces(plan)))) === JSON.stringify(plan)).toBe(true);
    }),
    { numRuns: 30 },
  );
  expect([...jsonPieces({ targets: [{ long }] })].length).toBeGreaterThan(2);
});
