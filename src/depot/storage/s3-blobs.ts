import { createHash } from "node:crypto";
import { createWriteStream } from "node:fs";
import { rm } from "node:fs/promises";
import { Readable } from "node:stream";
import { buffer, text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import pMap from "p-map";
import { batches, groupBy } from "../../task/collections.js";
import type { Environment } from "../../task/task.js";
import {
  type BlobStore,
  type ByteRange,
  type Decide,
  damagedBlob,
  OWNER_FILE,
  sha256Of,
} from "../blob-store.js";
import type { BlobRef, ScratchBlob } from "../scratch-file.js";
import { BlobCache } from "./blob-cache.js";
import type { Bucket } from "./bucket.js";
import type { S3Place } from "./storage-url.js";

const MIB = 2 ** 20;
const PART_BYTES = 8 * MIB;
const CACHE_BYTES = 512 * MIB;
const CACHED_BLOB_BYTES = 16 * MIB;
const REQUESTS_AT_ONCE = 16;
const DELETES_PER_REQUEST = 200;
const BLOB_NAME = /^blobs\/([0-9a-f]{2})\/(\1[0-9a-f]{62})$/;

/** Blobs as the objects of a bucket, laid out as in a directory. */
export class S3Blobs implements BlobStore {
  readonly root = undefined;
  readonly linkTo: BlobStore["linkTo"];
  private readonly cache: BlobCache;
  private opened: Promise<Bucket> | undefined;

  constructor(
    private readonly place: S3Place,
    private readonly env: Environment,
    cacheDirectory: string,
  ) {
    this.cache = new BlobCache(cacheDirectory, CACHE_BYTES);
    if (place.redirect)
      this.linkTo = async (sha256, download) => (await this.bucket()).linkTo(nameOf(sha256), download);
  }

  pathOf(sha256: string): string {
    return `s3://${this.place.bucket}/${this.place.prefix}${nameOf(sha256)}`;
  }

  async sizeOf(sha256: string): Promise<number | undefined> {
    return (await this.bucket()).sizeOf(nameOf(sha256));
  }

  async sizesOf(digests: Iterable<string>): Promise<Map<string, number>> {
    const sizes = new Map<string, number>();
    const look = async (sha256: string): Promise<void> => {
      const size = await this.sizeOf(sha256);
      if (size !== undefined) sizes.set(sha256, size);
    };
    await pMap(new Set(digests), look, { concurrency: REQUESTS_AT_ONCE });
    return sizes;
  }

  async holdsExactly(sha256: string, bytes: Buffer): Promise<boolean> {
    const found = await (await this.bucket()).get(nameOf(sha256));
    return found !== undefined && (await buffer(found.body)).equals(bytes);
  }

  async add(blobs: readonly ScratchBlob[]): Promise<void> {
    const put = async ({ sha256, path, size }: ScratchBlob): Promise<void> =>
      (await this.bucket()).putFile(nameOf(sha256), path, size, PART_BYTES);
    const distinct = new Map(blobs.map((blob) => [blob.sha256, blob])).values();
    for (const [isLarge, group] of groupBy(distinct, ({ size }) => size > PART_BYTES))
      await pMap(group, put, { concurrency: isLarge ? 2 : REQUESTS_AT_ONCE });
    for (const { path } of blobs) await rm(path, { force: true });
  }

  async read(sha256: string): Promise<Buffer> {
    return buffer(await this.stream(sha256));
  }

  async readRange(sha256: string, range: ByteRange): Promise<Buffer> {
    if (range.length === 0) return Buffer.of();
    const bytes = (await this.cache.read(sha256, range)) ?? (await this.fetchRange(sha256, range));
    if (bytes.length < range.length) throw damagedBlob(sha256, "too short");
    return bytes;
  }

  async stream(sha256: string, range?: ByteRange): Promise<Readable> {
    return range?.length === 0 ? Readable.from([]) : (await this.get(sha256, range)).body;
  }

  async copyTo(sha256: string, path: string): Promise<void> {
    await pipeline(await this.stream(sha256), createWriteStream(path));
  }

  // A failed request says nothing about the blob, so it is an error and not a verdict.
  async inspect(sha256: string): Promise<"missing" | "damaged" | undefined> {
    const found = await (await this.bucket()).get(nameOf(sha256));
    if (!found) return "missing";
    return (await sha256Of(found.body)) === sha256 ? undefined : "damaged";
  }

  async *list(): AsyncGenerator<string[]> {
    for await (const page of (await this.bucket()).list("blobs/")) {
      const digests = page.flatMap(({ name }) => BLOB_NAME.exec(name)?.[2] ?? []);
      yield* groupBy(digests, (sha256) => sha256.slice(0, 2)).values();
    }
  }

  async remove(digests: readonly string[], decide: Decide): Promise<BlobRef[]> {
    const removed: BlobRef[] = [];
    for (const batch of batches(digests, DELETES_PER_REQUEST)) {
      const bucket = await this.bucket();
      const sizes = await this.sizesOf(batch);
      await decide([...sizes.keys()], async (unused) => {
        if (unused.length > 0) await bucket.delete(unused.map(nameOf));
        for (const sha256 of unused) removed.push({ sha256, size: sizes.get(sha256) ?? 0 });
      });
    }
    return removed;
  }

  async readOwner(): Promise<string | undefined> {
    const found = await (await this.bucket()).get(OWNER_FILE);
    return found && (await text(found.body)).trim();
  }

  async writeOwner(id: string): Promise<void> {
    await (await this.bucket()).put(OWNER_FILE, Buffer.from(`${id}\n`));
  }

  close(): void {
    this.opened?.then(
      (bucket) => bucket.close(),
      () => {},
    );
  }

  private bucket(): Promise<Bucket> {
    this.opened ??= import("./bucket.js").then(({ Bucket }) => new Bucket(this.place, this.env));
    return this.opened;
  }

  private async get(sha256: string, range?: ByteRange): Promise<{ body: Readable; size: number }> {
    const found = await (await this.bucket()).get(nameOf(sha256), range);
    if (!found) throw damagedBlob(sha256, range ? "missing or too short" : "missing");
    return found;
  }

  /** Takes a small blob whole, since its other pieces will be asked for next. */
  private async fetchRange(sha256: string, range: ByteRange): Promise<Buffer> {
    const end = range.offset + range.length;
    if (end <= CACHED_BLOB_BYTES) {
      const { body, size } = await this.get(sha256, { offset: 0, length: CACHED_BLOB_BYTES });
      if (size <= CACHED_BLOB_BYTES) {
        const whole = await buffer(body);
        if (createHash("sha256").update(whole).digest("hex") !== sha256) throw damagedBlob(sha256, "damaged");
        await this.cache.keep(sha256, whole);
        return Buffer.from(whole.subarray(range.offset, end));
      }
      body.destroy();
    }
    return buffer(await this.stream(sha256, range));
  }
}

function nameOf(sha256: string): string {
  return `blobs/${sha256.slice(0, 2)}/${sha256}`;
}
