import { randomUUID } from "node:crypto";
import { mkdir, open, readdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { ByteRange } from "../blob-store.js";

/** Local copies of small blobs, which processes share. A failure here only costs a download. */
export class BlobCache {
  private untilTrim = 0;

  constructor(
    private readonly directory: string,
    private readonly maxBytes: number,
  ) {}

  async read(sha256: string, { offset, length }: ByteRange): Promise<Buffer | undefined> {
    try {
      const file = await open(join(this.directory, sha256));
      try {
        const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
        const now = new Date();
        await file.utimes(now, now);
        return bytesRead === length ? buffer : undefined;
      } finally {
        await file.close();
      }
    } catch {
      return undefined;
    }
  }

  async keep(sha256: string, bytes: Buffer): Promise<void> {
    const draft = join(this.directory, randomUUID());
    try {
      await mkdir(this.directory, { recursive: true, mode: 0o700 });
      await writeFile(draft, bytes, { flush: true });
      await rename(draft, join(this.directory, sha256));
      this.untilTrim -= roomFor(bytes.length);
      if (this.untilTrim < 0) await this.trim();
    } catch {
      await rm(draft, { force: true }).catch(() => {});
    }
  }

  /** Drops what was used longest ago, and leaves room for what comes before the next trim. */
  private async trim(): Promise<void> {
    this.untilTrim = this.maxBytes / 8;
    let room = this.maxBytes - this.untilTrim;
    const files = [];
    for (const name of await readdir(this.directory)) {
      const path = join(this.directory, name);
      const stats = await stat(path).catch(() => undefined);
      if (stats) files.push({ path, size: stats.size, usedAt: stats.mtimeMs });
    }
    for (const { path, size } of files.sort((a, b) => b.usedAt - a.usedAt)) {
      room -= roomFor(size);
      if (room < 0) await rm(path, { force: true });
    }
  }
}

// Counting small files as larger bounds their number too.
function roomFor(size: number): number {
  return Math.max(size, 64 * 1024);
}
