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

/** A part's plain content, as far as the end of a gzip file tells of it. */
export interface Tally {
  readonly size: number;
  readonly crc: number;
}

export function tallyOf(plain: Uint8Array): Tally {
  return { size: plain.length, crc: crc32(plain) };
}

/** The bytes that end a gzip file after these parts, and the size of all its plain content. */
export function endGzip(parts: readonly Tally[], tail: Uint8Array): { bytes: Buffer; size: number } {
  let [crc, size] = [0, 0];
  for (const part of [...parts, tallyOf(tail)]) {
    crc = joinCrcs(crc, part.crc, part.size);
    size += part.size;
  }
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(crc, 0);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  return { bytes: Buffer.concat([deflateRawSync(tail), trailer]), size };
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
