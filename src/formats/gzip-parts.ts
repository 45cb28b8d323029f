import { createHash } from "node:crypto";
import { promisify } from "node:util";
import { constants, crc32, deflateRaw, deflateRawSync, inflateRaw } from "node:zlib";

// Raw deflate data that ends in a sync flush stops on a byte boundary and refers to nothing before
// it. Such parts can be joined in any order into one ordinary gzip member, which even readers that
// stop after the first member, as old yum and libsolv may, read whole.
const PART = { finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 256 * 1024 };

// No name and no time, so that equal content gives equal bytes.
export const GZIP_HEADER: Buffer = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3]);

export function deflatePart(plain: Uint8Array): Promise<Buffer> {
  return promisify(deflateRaw)(plain, PART);
}

export function inflatePart(deflated: Uint8Array): Promise<Buffer> {
  return promisify(inflateRaw)(deflated, PART);
}

/** Follows the plain content of a gzip file that is put together from parts. */
export class GzipTally {
  private readonly hash = createHash("sha256");
  private crc = 0;
  private size = 0;

  add(plain: Uint8Array): void {
    if (plain.length === 0) return;
    this.hash.update(plain);
    this.crc = crc32(plain, this.crc);
    this.size += plain.length;
  }

  /** The bytes that end the file, and the digest of all its plain content. */
  finish(tail: Uint8Array): { bytes: Buffer; open: { sha256: string; size: number } } {
    this.add(tail);
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE(this.crc, 0);
    trailer.writeUInt32LE(this.size % 2 ** 32, 4);
    return {
      bytes: Buffer.concat([deflateRawSync(tail), trailer]),
      open: { sha256: this.hash.digest("hex"), size: this.size },
    };
  }
}
