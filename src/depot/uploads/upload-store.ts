import { randomUUID } from "node:crypto";
import { appendFile, mkdir, open, readdir, readFile, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { invalidValue, missingResource, uncoded } from "../../formats/pulp/errors.js";
import { InputError, systemCode } from "../../task/errors.js";
import { makeDurable } from "../durability.js";

export const MAX_UPLOAD_BYTES = 2 ** 40;

const ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const WRITE_BYTES = 1024 * 1024;

export interface UploadedFile {
  readonly path: string;
  readonly size: number;
}

/** Files that clients are sending in chunks. */
export interface Uploads {
  start(): Promise<string>;
  list(): Promise<string[]>;
  /** Chunks may come in any order, side by side, or twice. One is durable when this returns. */
  write(id: string, offset: number, chunk: AsyncIterable<Buffer>): Promise<void>;
  /** The upload's file, provided that every byte of it has arrived. It may be put together in `scratch`. */
  complete(id: string, scratch: string): Promise<UploadedFile>;
  /** As in Pulp, removing an upload that does not exist succeeds. */
  remove(id: string): Promise<void>;
  /** Removes the uploads that have had no chunk since `time`, but for those in `spared`. */
  removeStale(time: number, spared: ReadonlySet<string>): Promise<{ uploads: number; bytes: number }>;
}

/**
 * Uploads in the home's directory. Each is a directory with the `data`, and a log of the `ranges`
 * that have arrived whole, so that a lost chunk is not taken for zeros.
 */
export class UploadStore implements Uploads {
  private readonly root: string;

  constructor(private readonly home: string) {
    this.root = join(home, "uploads");
  }

  async start(): Promise<string> {
    const id = randomUUID();
    const directory = this.directoryOf(id);
    const isFirst = (await mkdir(directory, { recursive: true })) === this.root;
    await Promise.all(["data", "ranges"].map((name) => writeFile(join(directory, name), "")));
    await makeDurable([directory, this.root, ...(isFirst ? [this.home] : [])]);
    return id;
  }

  async list(): Promise<string[]> {
    const names = await readdir(this.root).catch((error) => ifAbsent(error, []));
    return names.filter((name) => ID.test(name)).sort();
  }

  async write(id: string, offset: number, chunk: AsyncIterable<Buffer>): Promise<void> {
    const directory = this.directoryOf(id);
    const file = await whileItExists(id, open(join(directory, "data"), "r+"));
    let end = offset;
    try {
      for await (const bytes of gathered(chunk, offset)) {
        for (let done = 0; done < bytes.length; )
          done += (await file.write(bytes, done, bytes.length - done, end + done)).bytesWritten;
        end += bytes.length;
      }
      if (end === offset) return;
      await file.datasync();
    } finally {
      await file.close();
    }
    // The leading line break ends whatever a crash left of an earlier line.
    await whileItExists(id, appendFile(join(directory, "ranges"), `\n${offset} ${end};`, { flush: true }));
  }

  async complete(id: string): Promise<UploadedFile> {
    const path = join(this.directoryOf(id), "data");
    const log = await whileItExists(id, readFile(join(this.directoryOf(id), "ranges"), "utf8"));
    const { size } = await whileItExists(id, stat(path));
    const ranges = [...log.matchAll(/^(\d+) (\d+);$/gm)].map(([, from, to]) => ({
      from: Number(from),
      to: Number(to),
    }));
    requireNoGap(ranges, size);
    return { path, size };
  }

  async remove(id: string): Promise<void> {
    if (ID.test(id)) await rm(this.directoryOf(id), { recursive: true, force: true, maxRetries: 3 });
  }

  async removeStale(time: number, spared: ReadonlySet<string>): Promise<{ uploads: number; bytes: number }> {
    const freed = { uploads: 0, bytes: 0 };
    for (const id of (await this.list()).filter((one) => !spared.has(one))) {
      const directory = this.directoryOf(id);
      const data = await stat(join(directory, "data")).catch((error) => ifAbsent(error, undefined));
      const stats = data ?? (await stat(directory).catch((error) => ifAbsent(error, undefined)));
      if (!stats || stats.mtimeMs > time) continue;
      await this.remove(id);
      freed.uploads++;
      freed.bytes += data ? Math.min(data.size, data.blocks * 512) : 0;
    }
    return freed;
  }

  private directoryOf(id: string): string {
    if (!ID.test(id)) throw missingResource({ upload_request: id });
    return join(this.root, id);
  }
}

export function isUploadId(text: string): boolean {
  return ID.test(text);
}

export function requireNoGap(ranges: readonly { from: number; to: number }[], size: number): void {
  let reached = 0;
  for (const { from, to } of [...ranges.toSorted((a, b) => a.from - b.from), { from: size, to: size }]) {
    if (from > reached) {
      const message = `Bytes ${reached} to ${from - 1} of the upload have not arrived.`;
      throw new InputError({ message, cure: "Send that chunk, then import again." });
    }
    reached = Math.max(reached, to);
  }
}

export function parseOffset(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_UPLOAD_BYTES) return Number(text);
  throw invalidValue(["offset"], "Give a whole number of bytes, from 0 to the limit of 1 TiB.");
}

/** A socket gives small pieces, and each write is a trip through the thread pool. */
export async function* gathered(pieces: AsyncIterable<Buffer>, offset: number): AsyncGenerator<Buffer> {
  let end = offset;
  let held: Buffer[] = [];
  let size = 0;
  for await (const piece of pieces) {
    end += piece.length;
    if (end > MAX_UPLOAD_BYTES) throw uncoded(413, "The upload would be larger than the limit of 1 TiB.");
    held.push(piece);
    size += piece.length;
    if (size < WRITE_BYTES) continue;
    yield Buffer.concat(held);
    held = [];
    size = 0;
  }
  if (size > 0) yield Buffer.concat(held);
}

function whileItExists<T>(id: string, work: Promise<T>): Promise<T> {
  return work.catch((error) => {
    throw ifAbsent(error, missingResource({ upload_request: id }));
  });
}

function ifAbsent<T>(error: unknown, fallback: T): T {
  if (systemCode(error) === "ENOENT") return fallback;
  throw error;
}
