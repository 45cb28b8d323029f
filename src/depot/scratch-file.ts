import { createHash, randomUUID } from "node:crypto";
import { closeSync, openSync, rmSync, writeSync } from "node:fs";

export interface BlobRef {
  readonly sha256: string;
  readonly size: number;
}

/** Content that is written, but not yet synced or in the blob store. */
export interface ScratchBlob extends BlobRef {
  readonly path: string;
}

/** A new file in a session's scratch directory. */
export class ScratchFile {
  readonly path: string;
  private readonly descriptor: number;

  constructor(directory: string) {
    this.path = `${directory}/${randomUUID()}`;
    this.descriptor = openSync(this.path, "wx", 0o444);
  }

  write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) done += writeSync(this.descriptor, bytes, done);
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

export async function writeScratchBlob(
  directory: string,
  pieces: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): Promise<ScratchBlob> {
  const file = new ScratchFile(directory);
  const hash = createHash("sha256");
  let size = 0;
  try {
    for await (const piece of pieces) {
      file.write(piece);
      hash.update(piece);
      size += piece.length;
    }
  } catch (error) {
    rmSync(file.path, { force: true });
    throw error;
  } finally {
    file.close();
  }
  return { path: file.path, sha256: hash.digest("hex"), size };
}
