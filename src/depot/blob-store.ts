import { createHash } from "node:crypto";
import type { Readable } from "node:stream";
import { PubhouseError } from "../task/errors.js";
import type { BlobRef, ScratchBlob } from "./scratch-file.js";

export interface ByteRange {
  readonly offset: number;
  readonly length: number;
}

/** The headers that a download from the store is to have. */
export interface Download {
  readonly type: string;
  readonly cacheControl: string | undefined;
  readonly disposition: string | undefined;
  /** How long its link works. */
  readonly seconds: number;
}

/** Content, named by its SHA-256. Hold a digest before adding its blob, or gc may take it. */
export interface BlobStore {
  /** The blobs' directory, if they are files. */
  readonly root: string | undefined;
  /** A file's path, or an object's URL. */
  pathOf(sha256: string): string;
  sizeOf(sha256: string): Promise<number | undefined>;
  /** Leaves out the blobs that are missing. */
  sizesOf(digests: Iterable<string>): Promise<Map<string, number>>;
  /** False for a damaged blob too, which the caller can then replace. */
  holdsExactly(sha256: string, bytes: Buffer): Promise<boolean>;
  /** Moves blobs in. They are durable when this returns. */
  add(blobs: readonly ScratchBlob[]): Promise<void>;
  read(sha256: string): Promise<Buffer>;
  /** For small pieces that may be read again. May use `buffer`, if that is large enough. */
  readRange(sha256: string, range: ByteRange, buffer?: Buffer): Promise<Buffer>;
  stream(sha256: string, range?: ByteRange): Promise<Readable>;
  copyTo(sha256: string, path: string): Promise<void>;
  /** Reads a whole blob, and says what is wrong with it, if anything. */
  inspect(sha256: string): Promise<"missing" | "damaged" | undefined>;
  /** Every digest, in groups that share their first two digits. */
  list(): AsyncIterable<string[]>;
  /**
   * Gives what was removed. `decide` is asked for each batch, and calls `remove` for those that may go.
   * It can keep a lock meanwhile: `remove` is quick, or fails.
   */
  remove(digests: readonly string[], decide: Decide): Promise<BlobRef[]>;
  /** A URL from which anybody can fetch the blob for a while. Absent if clients cannot reach the store. */
  readonly linkTo?: (sha256: string, download: Download) => Promise<string>;
  /** The id of the home whose blobs these are. */
  readOwner(): Promise<string | undefined>;
  writeOwner(id: string): Promise<void>;
  close(): void;
}

export type Decide = (
  batch: readonly string[],
  remove: (unused: readonly string[]) => Promise<void>,
) => Promise<void>;

/** Beside `blobs/`. */
export const OWNER_FILE = "home-id";

export function damagedBlob(sha256: string, fault: string): PubhouseError {
  return new PubhouseError("home-unusable", `The blob ${sha256} is ${fault}. Run \`pubhouse check\`.`);
}

export async function sha256Of(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}
