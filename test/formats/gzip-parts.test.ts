import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { deflatePart, GZIP_HEADER, GzipTally } from "../../src/formats/gzip-parts.js";
import { sha256 } from "../support/consumer.js";

test("parts that were deflated apart join into one gzip file, whatever they hold", async () => {
  const piece = fc.tuple(fc.string(), fc.nat(3000)).map(([text, times]) => Buffer.from(text.repeat(times)));
  await fc.assert(
    fc.asyncProperty(fc.array(piece), piece, async (parts, tail) => {
      const tally = new GzipTally();
      for (const part of parts) tally.add(part);
      const { bytes, open } = tally.finish(tail);
      const file = Buffer.concat([GZIP_HEADER, ...(await Promise.all(parts.map(deflatePart))), bytes]);

      const plain = Buffer.concat([...parts, tail]);
      expect(gunzipSync(file).equals(plain)).toBe(true);
      expect(open).toEqual({ sha256: sha256(plain), size: plain.length });
    }),
    { numRuns: 40 },
  );
});
