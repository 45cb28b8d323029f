import { deflatePart, GZIP_HEADER, GzipTally } from "../../formats/gzip-parts.js";
import type { BlobRef } from "../scratch-file.js";
import { readDocument, type Segment } from "./segments.js";
import type { Workshop } from "./workshop.js";

export interface Assembled extends BlobRef {
  readonly open?: BlobRef;
  /** Where in the file its first segment starts. */
  readonly segmentsAt?: number;
}

export interface GzipRecipe {
  readonly head: string;
  readonly segments: readonly Segment[];
  /** Which of each segment's documents to take. */
  readonly document: number;
  readonly tail: string;
}

/** Joins stored segments into one gzip file, compressing only its head and tail. */
export async function assembleGzip(workshop: Workshop, recipe: GzipRecipe): Promise<Assembled> {
  const { blobs } = workshop.home;
  const tally = new GzipTally();
  const buffer = Buffer.allocUnsafe(recipe.segments.length > 0 ? 4 * 1024 * 1024 : 0);
  const head = Buffer.from(recipe.head);
  const start = Buffer.concat([GZIP_HEADER, await deflatePart(head)]);
  let open: BlobRef | undefined;

  async function* pieces(): AsyncGenerator<Uint8Array> {
    tally.add(head);
    yield start;
    for (const segment of recipe.segments) {
      const { plain, deflated, crc } = await readDocument(blobs, segment, recipe.document, buffer);
      tally.add(plain, crc);
      yield deflated;
    }
    const ending = tally.finish(Buffer.from(recipe.tail));
    open = ending.open;
    yield ending.bytes;
  }

  return { ...(await workshop.write(pieces())), open, segmentsAt: start.length };
}
