import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import type { Tally } from "../../formats/gzip-parts.js";
import { type BlobStore, damagedBlob } from "../blob-store.js";

/** A stretch of a segment's blob. */
export interface Piece extends Tally {
  readonly blob: string;
  readonly offset: number;
}

/** The plain text of an index. */
export interface IndexText {
  readonly head: string;
  readonly pieces: readonly Piece[];
  readonly tail: string;
}

/** Each is valid only until the next. They are checked, or damage would be published under a fresh checksum. */
export async function* readPieces(blobs: BlobStore, pieces: readonly Piece[]): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(pieces.reduce((largest, { size }) => Math.max(largest, size), 0));
  for (const { blob, offset, size, crc } of pieces) {
    const bytes = await blobs.readRange(blob, { offset, length: size }, buffer);
    if (crc32(bytes) !== crc) throw damagedBlob(blob, "damaged");
    yield bytes;
  }
}

export async function hashText(blobs: BlobStore, { head, pieces, tail }: IndexText): Promise<string> {
  const hash = createHash("sha256").update(head);
  for await (const bytes of readPieces(blobs, pieces)) hash.update(bytes);
  return hash.update(tail).digest("hex");
}
