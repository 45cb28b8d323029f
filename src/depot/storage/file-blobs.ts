import { randomUUID } from "node:crypto";
import {
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  statSync,
  unlinkSync,
} from "node:fs";
import { copyFile, mkdir, open, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Readable } from "node:stream";
import pMap from "p-map";
import { groupBy } from "../../task/collections.js";
import { systemCode } from "../../task/errors.js";
import {
  type BlobStore,
  type ByteRange,
  type Decide,
  damagedBlob,
  OWNER_FILE,
  sha256Of,
} from "../blob-store.js";
import { makeDurable } from "../durability.js";
import type { BlobRef, ScratchBlob } from "../scratch-file.js";

/** Blobs as files. Small calls are synchronous: a trip through the thread pool would cost more. */
export class FileBlobs implements BlobStore {
  constructor(readonly root: string) {}

  pathOf(sha256: string): string {
    return `${this.root}/${sha256.slice(0, 2)}/${sha256}`;
  }

  async sizeOf(sha256: string): Promise<number | undefined> {
    return this.sizeNow(sha256);
  }

  async sizesOf(digests: Iterable<string>): Promise<Map<string, number>> {
    const sizes = new Map<string, number>();
    for (const sha256 of digests) {
      const size = this.sizeNow(sha256);
      if (size !== undefined) sizes.set(sha256, size);
    }
    return sizes;
  }

  async holdsExactly(sha256: string, bytes: Buffer): Promise<boolean> {
    return this.holdsNow(sha256, bytes);
  }

  holdsNow(sha256: string, bytes: Buffer): boolean {
    try {
      return this.sizeNow(sha256) === bytes.length && readFileSync(this.pathOf(sha256)).equals(bytes);
    } catch {
      return false;
    }
  }

  async add(blobs: readonly ScratchBlob[]): Promise<void> {
    const [first] = blobs;
    if (!first) return;
    mkdirSync(this.root, { recursive: true });
    if (statSync(first.path).dev !== statSync(this.root).dev) return this.copyIn(blobs);
    await this.moveIn(blobs).catch((error) => {
      // Two mounts of one file system.
      if (systemCode(error) !== "EXDEV") throw error;
      return this.copyIn(blobs);
    });
  }

  private async copyIn(blobs: readonly ScratchBlob[]): Promise<void> {
    const drafts = join(this.root, "incoming", randomUUID());
    await mkdir(drafts, { recursive: true });
    try {
      const copy = async (blob: ScratchBlob, index: number): Promise<ScratchBlob> => {
        const path = join(drafts, String(index));
        await copyFile(blob.path, path);
        return { ...blob, path };
      };
      await this.moveIn(await pMap(blobs, copy, { concurrency: 4 }));
    } finally {
      await rm(drafts, { recursive: true, force: true });
    }
    for (const { path } of blobs) await rm(path, { force: true });
  }

  private async moveIn(blobs: readonly ScratchBlob[]): Promise<void> {
    // Content before name: a blob that is in the store is taken to be whole.
    await makeDurable(blobs.map(({ path }) => path));
    const byDirectory = groupBy(blobs, ({ sha256 }) => `${this.root}/${sha256.slice(0, 2)}`);
    for (const [directory, group] of byDirectory) {
      mkdirSync(directory, { recursive: true });
      for (const { path, sha256 } of group) renameSync(path, `${directory}/${sha256}`);
    }
    await makeDurable([...byDirectory.keys(), this.root]);
  }

  read(sha256: string): Promise<Buffer> {
    return readFile(this.pathOf(sha256)).catch((error) => Promise.reject(explain(sha256, error)));
  }

  async readRange(sha256: string, { offset, length }: ByteRange, buffer?: Buffer): Promise<Buffer> {
    const bytes = buffer && buffer.length >= length ? buffer.subarray(0, length) : Buffer.allocUnsafe(length);
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.pathOf(sha256), "r");
      if (readSync(descriptor, bytes, 0, length, offset) < length) throw damagedBlob(sha256, "too short");
      return bytes;
    } catch (error) {
      throw explain(sha256, error);
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }

  async stream(sha256: string, range?: ByteRange): Promise<Readable> {
    const file = await open(this.pathOf(sha256)).catch((error) => Promise.reject(explain(sha256, error)));
    const bounds = range && { start: range.offset, end: range.offset + range.length - 1 };
    return file.createReadStream({ highWaterMark: 256 * 1024, ...bounds });
  }

  copyTo(sha256: string, path: string): Promise<void> {
    return copyFile(this.pathOf(sha256), path, constants.COPYFILE_FICLONE);
  }

  async inspect(sha256: string): Promise<"missing" | "damaged" | undefined> {
    try {
      return (await sha256Of(await this.stream(sha256))) === sha256 ? undefined : "damaged";
    } catch {
      return existsSync(this.pathOf(sha256)) ? "damaged" : "missing";
    }
  }

  async *list(): AsyncGenerator<string[]> {
    const directories = existsSync(this.root) ? await readdir(this.root) : [];
    for (const directory of directories.filter((name) => /^[0-9a-f]{2}$/.test(name))) {
      yield (await readdir(`${this.root}/${directory}`)).filter((name) => /^[0-9a-f]{64}$/.test(name));
    }
  }

  async remove(digests: readonly string[], decide: Decide): Promise<BlobRef[]> {
    const removed: BlobRef[] = [];
    if (digests.length === 0) return removed;
    await decide(digests, async (unused) => {
      for (const sha256 of unused) {
        const size = this.sizeNow(sha256);
        if (size === undefined) continue;
        unlinkSync(this.pathOf(sha256));
        removed.push({ sha256, size });
      }
    });
    return removed;
  }

  async readOwner(): Promise<string | undefined> {
    const file = join(dirname(this.root), OWNER_FILE);
    return existsSync(file) ? readFileSync(file, "utf8").trim() : undefined;
  }

  async writeOwner(id: string): Promise<void> {
    const top = dirname(this.root);
    const draft = join(top, `${OWNER_FILE}.${randomUUID()}`);
    await mkdir(this.root, { recursive: true });
    await writeFile(draft, `${id}\n`, { flush: true });
    await rename(draft, join(top, OWNER_FILE));
    await makeDurable([top]);
  }

  close(): void {}

  private sizeNow(sha256: string): number | undefined {
    return statSync(this.pathOf(sha256), { throwIfNoEntry: false })?.size;
  }
}

function explain(sha256: string, error: unknown): unknown {
  return systemCode(error) === "ENOENT" ? damagedBlob(sha256, "missing") : error;
}
