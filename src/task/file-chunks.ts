import { open } from "node:fs/promises";
import { unreadable } from "./errors.js";

const CHUNK_BYTES = 256 * 1024;

let spare: Buffer | undefined;

/** A file's bytes. Each chunk is valid only until the next. For a small file, a stream costs more than the reading. */
export async function* fileChunks(path: string | URL): AsyncGenerator<Buffer> {
  const buffer = spare ?? Buffer.allocUnsafe(CHUNK_BYTES);
  spare = undefined;
  try {
    const file = await open(path);
    try {
      for (;;) {
        const { bytesRead } = await file.read(buffer, 0, CHUNK_BYTES, null);
        if (bytesRead === 0) break;
        yield buffer.subarray(0, bytesRead);
      }
    } finally {
      await file.close();
    }
  } catch (error) {
    throw unreadable(String(path), error);
  }
  spare = buffer;
}
