import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { deflatePart, endGzip, GZIP_HEADER, tallyOf } from "../../formats/gzip-parts.js";
import type { BlobStore } from "../blob-store.js";
import type { BlobRef } from "../scratch-file.js";
import { hashText, type IndexText, readPieces } from "./pieces.js";
import { pieceOf, type Segment } from "./segments.js";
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

/** Below this, starting a thread takes longer than the hashing. */
const THREAD_BYTES = 48 * 2 ** 20;

/** Joins stored segments into one gzip file, compressing only its head and tail. */
export async function assembleGzip(workshop: Workshop, recipe: GzipRecipe): Promise<Assembled> {
  const { blobs } = workshop.home;
  const { head, segments, document, tail } = recipe;
  const pieces = segments.map((segment) => pieceOf(segment, document, "plain"));
  const start = Buffer.concat([GZIP_HEADER, await deflatePart(Buffer.from(head))]);
  const ending = endGzip([tallyOf(Buffer.from(head)), ...pieces], Buffer.from(tail));

  async function* parts(): AsyncGenerator<Uint8Array> {
    yield start;
    yield* readPieces(
      blobs,
      segments.map((segment) => pieceOf(segment, document, "deflated")),
    );
    yield ending.bytes;
  }

  const hash = ending.size > THREAD_BYTES && blobs.root ? hashAside : hashText;
  const [sha256, file] = await Promise.all([hash(blobs, { head, pieces, tail }), workshop.write(parts())]);
  return { ...file, open: { sha256, size: ending.size }, segmentsAt: start.length };
}

async function hashAside(blobs: BlobStore, text: IndexText): Promise<string> {
  const script = createRequire(import.meta.url).resolve("#hash-worker");
  const worker = new Worker(script, { workerData: { root: blobs.root, text }, execArgv: [] });
  // A thread's error arrives without its class. Here the same one is thrown as it should be.
  return once(worker, "message").then(
    ([digest]) => digest,
    () => hashText(blobs, text),
  );
}
