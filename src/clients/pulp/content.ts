import { fileChunks } from "../../task/file-chunks.js";

/** A file's path or URL, its bytes, or a stream of them. */
export type Content = string | URL | Uint8Array | AsyncIterable<Uint8Array | string>;

export interface Chunk {
  readonly offset: number;
  readonly bytes: Buffer;
}

/** Cuts content into chunks of `size` bytes, reading no further ahead than it is asked to. */
export async function* chunksOf(content: Content, size: number): AsyncGenerator<Chunk> {
  let parts: Buffer[] = [];
  let [offset, filled] = [0, 0];
  for await (const piece of piecesOf(content)) {
    for (let start = 0; start < piece.length; ) {
      // A copy, since a stream may use its buffer again.
      const part = Buffer.from(piece.subarray(start, start + size - filled));
      parts.push(part);
      start += part.length;
      filled += part.length;
      if (filled < size) continue;
      const chunk = { offset, bytes: Buffer.concat(parts) };
      [parts, offset, filled] = [[], offset + size, 0];
      yield chunk;
    }
  }
  if (filled > 0) yield { offset, bytes: Buffer.concat(parts) };
}

/** Each is valid only until the next. */
export async function* piecesOf(content: Content): AsyncGenerator<Uint8Array> {
  if (content instanceof Uint8Array) {
    yield content;
  } else if (typeof content === "string" || content instanceof URL) {
    yield* fileChunks(content);
  } else {
    for await (const piece of content) yield typeof piece === "string" ? Buffer.from(piece) : piece;
  }
}
