import { createHash } from "node:crypto";
import pMap from "p-map";
import { type Chunk, type Content, chunksOf } from "./content.js";

export interface Digest {
  readonly sha256: string;
  readonly size: number;
}

export interface Sending {
  readonly chunkSize: number;
  /** Chunks in flight, and so in memory. */
  readonly concurrency: number;
  readonly signal: AbortSignal;
  send(chunk: Chunk, signal: AbortSignal): Promise<unknown>;
}

/** Reads content once, hashing it while its chunks travel side by side. */
export async function sendContent(content: Content, sending: Sending): Promise<Digest> {
  const failure = new AbortController();
  const signal = AbortSignal.any([sending.signal, failure.signal]);
  const hash = createHash("sha256");
  let size = 0;
  async function* hashed(): AsyncGenerator<Chunk> {
    for await (const chunk of chunksOf(content, sending.chunkSize)) {
      hash.update(chunk.bytes);
      size += chunk.bytes.length;
      yield chunk;
    }
  }
  const chunks = hashed();
  try {
    await pMap(chunks, (chunk) => sending.send(chunk, signal), { concurrency: sending.concurrency, signal });
  } catch (error) {
    failure.abort(error);
    // Closes the source. It is not awaited, because a stalled stream would hold up the failure.
    chunks.return(undefined).catch(() => {});
    throw error;
  }
  return { sha256: hash.digest("hex"), size };
}
