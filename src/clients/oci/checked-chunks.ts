import { createHash } from "node:crypto";
import { type Descriptor, hexOf } from "../../formats/oci/manifest.js";
import { InputError } from "../../task/errors.js";

/** Passes a blob on, and fails at its end, or once it is too long, unless it matches its descriptor. */
export async function* checkedChunks(
  chunks: AsyncIterable<Buffer>,
  { digest, size }: Descriptor,
  place: string,
): AsyncGenerator<Buffer> {
  const hash = createHash(digest.slice(0, digest.indexOf(":")));
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > size) break;
    hash.update(chunk);
    yield chunk;
  }
  if (length === size && hash.digest("hex") === hexOf(digest)) return;
  throw new InputError({
    file: place,
    message: `The blob ${digest} does not match its digest.`,
    cure: "Build or fetch the image again.",
  });
}
