import { createHash } from "node:crypto";
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  statSync,
  unlinkSync,
} from "node:fs";
import { open, readdir, readFile } from "node:fs/promises";
import type { Readable } from "node:stream";
import { groupBy } from "../task/collections.js";
import { PubhouseError, systemCode } from "../task/errors.js";
import { makeDurable } from "./durability.js";
import type { BlobRef, ScratchBlob } from "./scratch-file.js";

export interface ByteRange {
  readonly offset: number;
  readonly length: number;
}

/** Content as files named by their SHA-256. Hold a digest before adding its blob, or gc may take it. */
export class BlobStore {
  constructor(readonly root: string) {}

  pathOf(sha256: string): string {
    return `${this.root}/${sha256.slice(0, 2)}/${sha256}`;
  }

  sizeOf(sha256: string): number | undefined {
    return statSync(this.pathOf(sha256), { throwIfNoEntry: false })?.size;
  }

  /** False for a damaged blob too, which the caller can then replace. */
  holdsExactly(sha256: string, bytes: Buffer): boolean {
    try {
      return this.sizeOf(sha256) === bytes.length && readFileSync(this.pathOf(sha256)).equals(bytes);
    } catch {
      return false;
    }
  }

  /** Moves blobs in. They are durable when this returns. */
  async add(blobs: readonly ScratchBlob[]): Promise<void> {
    if (blobs.length === 0) return;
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

  /** Reads into `buffer` if it is given and large enough. */
  async readRange(sha256: string, { offset, length }: ByteRange, buffer?: Buffer): Promise<Buffer> {
    const bytes = buffer && buffer.length >= length ? buffer.subarray(0, length) : Buffer.allocUnsafe(length);
    let descriptor: number | undefined;
    try {
      // These reads are many and small: a trip through the thread pool would cost more than the read.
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

  /** Reads a whole blob, and says what is wrong with it, if anything. */
  async inspect(sha256: string): Promise<"missing" | "damaged" | undefined> {
    const hash = createHash("sha256");
    try {
      for await (const chunk of await this.stream(sha256)) hash.update(chunk);
    } catch {
      return existsSync(this.pathOf(sha256)) ? "damaged" : "missing";
    }
    return hash.digest("hex") === sha256 ? undefined : "damaged";
  }

  /** Every digest, a directory at a time. */
  async *list(): AsyncGenerator<string[]> {
    const directories = existsSync(this.root) ? await readdir(this.root) : [];
    for (const directory of directories.filter((name) => /^[0-9a-f]{2}$/.test(name))) {
      yield (await readdir(`${this.root}/${directory}`)).filter((name) => /^[0-9a-f]{64}$/.test(name));
    }
  }

  /** What was removed, or nothing if the blob was gone already. */
  remove(sha256: string): BlobRef | undefined {
    const size = this.sizeOf(sha256);
    if (size === undefined) return undefined;
    unlinkSync(this.pathOf(sha256));
    return { sha256, size };
  }
}

export function damagedBlob(sha256: string, fault: string): PubhouseError {
  return new PubhouseError("home-unusable", `The blob ${sha256} is ${fault}. Run \`pubhouse check\`.`);
}

function explain(sha256: string, error: unknown): unknown {
  return systemCode(error) === "ENOENT" ? damagedBlob(sha256, "missing") : error;
}
