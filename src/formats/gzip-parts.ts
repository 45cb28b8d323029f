import { createHash } from "node:crypto";
import { promisify } from "node:util";
import { constants, crc32, deflateRaw, deflateRawSync, inflateRaw } from "node:zlib";

// Raw deflate data that ends in a sync flush stops on a byte boundary and refers to nothing before
// it. Such parts can be joined in any order into one ordinary gzip member, which even readers that
// stop after the first member, as old yum and libsolv may, read whole.
// Level 4 gives indexes 3% larger than the default does, and sooner.
const PART = { finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 128 * 1024, level: 4 };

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

  add(plain: Uint8Array, crc: number = crc32(plain)): void {
    this.hash.update(plain);
    this.crc = joinCrcs(this.crc, crc, plain.length);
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

/** The CRC-32 of two pieces in a row: the first's, times x to the power of the second's bits, plus the second's. */
function joinCrcs(first: number, second: number, secondBytes: number): number {
  const xToTheEighth = 0x00800000;
  let shifted = first;
  for (let left = secondBytes, power = xToTheEighth; left > 0; left = Math.floor(left / 2)) {
    if (left % 2 === 1) shifted = multiply(shifted, power);
    power = multiply(power, power);
  }
  return (shifted ^ second) >>> 0;
}

/** Multiplies polynomials modulo that of CRC-32. The highest bit is the constant term. */
function multiply(a: number, b: number): number {
  let product = 0;
  for (let bit = 31, term = b; bit >= 0; bit--) {
    if ((a >>> bit) & 1) product ^= term;
    term = (term >>> 1) ^ (term & 1 ? 0xedb88320 : 0);
  }
  return product;
}
