import { Readable } from "node:stream";
import { crc32 } from "node:zlib";

// The decoder reads only one stream, and none whose blocks are checked by SHA-256. So the blocks of all
// streams are first put into one stream that has no checks. The feed's own checksum covers the file.

const MAGIC = Buffer.from("fd377a585a00", "hex");
const NO_CHECK = Buffer.of(0, 0);
const FOOTER_BYTES = 12;

/** The decoder takes one stream at a time in the whole process, so read this to its end, or close it. */
export async function* unxz(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { XzReadableStream } = (await import("xz-decompress")).default;
  yield* new XzReadableStream(
    Readable.toWeb(Readable.from(repack(new Bytes(chunks)), { objectMode: false })),
  );
}

async function* repack(input: Bytes): AsyncGenerator<Buffer> {
  const sizes: number[] = [];
  yield Buffer.concat([MAGIC, NO_CHECK, uint32(crc32(NO_CHECK))]);
  while (await input.hasMore()) {
    const start = await input.take(4);
    if (start.readUInt32BE() === 0) continue;
    const header = Buffer.concat([start, await input.take(8)]);
    if (!header.subarray(0, MAGIC.length).equals(MAGIC)) throw new Error("it has other bytes after its end");
    const check = header.readUInt8(7) & 0x0f;
    const checkBytes = check === 0 ? 0 : 4 << Math.floor((check - 1) / 3);
    for (let first = await input.byte(); first !== 0; first = await input.byte()) {
      sizes.push(...(yield* copyBlock(input, first)));
      await input.take(checkBytes);
    }
    await skipIndex(input);
  }
  const records = Buffer.from([0, ...varint(sizes.length / 2), ...sizes.flatMap(varint)]);
  const index = Buffer.concat([records, Buffer.alloc(paddingAfter(records.length))]);
  const footer = Buffer.concat([uint32(index.length / 4), NO_CHECK]);
  yield Buffer.concat([index, uint32(crc32(index)), uint32(crc32(footer)), footer, Buffer.from("YZ")]);
}

/** A block is a header and LZMA2 chunks, each of which states its sizes. Gives the block's. */
async function* copyBlock(
  input: Bytes,
  first: number,
): AsyncGenerator<Buffer, [packed: number, plain: number]> {
  const start = input.position - 1;
  let plain = 0;
  yield Buffer.concat([Buffer.of(first), await input.take(first * 4 + 3)]);
  for (let control = await input.byte(); control !== 0; control = await input.byte()) {
    const isStored = control < 0x80;
    const head = await input.take(isStored ? 2 : control < 0xc0 ? 4 : 5);
    plain += (isStored ? 0 : (control & 0x1f) << 16) + head.readUInt16BE(0) + 1;
    yield Buffer.concat([
      Buffer.of(control),
      head,
      await input.take(head.readUInt16BE(isStored ? 0 : 2) + 1),
    ]);
  }
  const packed = input.position - start;
  yield Buffer.concat([Buffer.of(0), await input.take(paddingAfter(packed))]);
  return [packed, plain];
}

async function skipIndex(input: Bytes): Promise<void> {
  const start = input.position - 1;
  const number = async (): Promise<number> => {
    const byte = await input.byte();
    return byte < 0x80 ? byte : (byte & 0x7f) + 0x80 * (await number());
  };
  for (let left = 2 * (await number()); left > 0; left--) await number();
  await input.take(paddingAfter(input.position - start) + 4 + FOOTER_BYTES);
}

function paddingAfter(length: number): number {
  return (4 - (length % 4)) % 4;
}

function varint(number: number): number[] {
  return number < 0x80 ? [number] : [0x80 + (number % 0x80), ...varint(Math.floor(number / 0x80))];
}

function uint32(number: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(number);
  return bytes;
}

class Bytes {
  position = 0;
  private buffer = Buffer.of();
  private readonly source: AsyncIterator<Uint8Array>;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.source = chunks[Symbol.asyncIterator]();
  }

  async hasMore(length = 1): Promise<boolean> {
    while (this.buffer.length < length) {
      const { done, value } = await this.source.next();
      if (done) return false;
      this.buffer = Buffer.concat([this.buffer, value]);
    }
    return true;
  }

  async take(length: number): Promise<Buffer> {
    if (!(await this.hasMore(length))) throw new Error("it ends too soon");
    const bytes = this.buffer.subarray(0, length);
    this.buffer = this.buffer.subarray(length);
    this.position += length;
    return bytes;
  }

  async byte(): Promise<number> {
    return (await this.take(1)).readUInt8();
  }
}
