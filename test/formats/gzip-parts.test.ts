import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { deflatePart, endGzip, GZIP_HEADER, tallyOf } from "../../src/formats/gzip-parts.js";

test("parts that were deflated apart join into one gzip file, whatever they hold", async () => {
  const piece = fc.tuple(fc.string(), fc.nat(3000)).map(([text, times]) => Buffer.from(text.repeat(times)));
  await fc.assert(
    fc.asyncProperty(fc.array(piece), piece, async (parts, tail) => {
      const { bytes, size } = endGzip(parts.map(tallyOf), tail);
      const file = Buffer.concat([GZIP_HEADER, ...(await Promise.all(parts.map(deflatePart))), bytes]);

      const plain = Buffer.concat([...parts, tail]);
      expect(gunzipSync(file).equals(plain)).toBe(true);
      expect(size).toBe(plain.length);
    }),
    { numRuns: 40 },
  );
});
