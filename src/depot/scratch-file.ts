import { createHash, randomUUID } from "node:crypto";
import { closeSync, fdatasync, openSync, writeSync } from "node:fs";
import { open } from "node:fs/promises";
import { promisify } from "node:util";

const syncData = promisify(fdatasync);

export interface BlobRef {
  readonly sha256: string;
  readonly size: number;
}

/** Content that is safely on disk, but not yet in the blob store. */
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

  /** Closes the file once its content would survive a power cut. */
  async finish(): Promise<void> {
    try {
      await syncData(this.descriptor);
    } finally {
      this.abandon();
    }
  }

  abandon(): void {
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
    file.abandon();
    throw error;
  }
  await file.finish();
  return { path: file.path, sha256: hash.digest("hex"), size };
}

/** Makes the names in a directory survive a power cut. */
export async function syncDirectory(path: string): Promise<void> {
  const directory = await open(path);
  try {
    await directory.sync();
  } finally {
    await directory.close();
  }
}
