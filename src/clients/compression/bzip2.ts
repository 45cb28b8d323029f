// More than any block takes when packed.
const LOOKAHEAD_BYTES = 4 * 2 ** 20;
const PIECE_BYTES = 64 * 1024;

/** A block at a time. The library's own stream unpacks all that it is given at once, which may be gigabytes. */
export async function* bunzip2(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { default: bzip2 } = await import("unbzip2-stream/lib/bzip2.js");
  const { default: bitIterator } = await import("unbzip2-stream/lib/bit_iterator.js");
  const source = chunks[Symbol.asyncIterator]();
  const queue: Uint8Array[] = [];
  let received = 0;
  const readAhead = async (used: number): Promise<boolean> => {
    while (received - used < LOOKAHEAD_BYTES) {
      const { done, value } = await source.next();
      if (done) break;
      if (value.length > 0) queue.push(value);
      received += value.length;
    }
    return received > used;
  };
  await readAhead(0);
  const bits = bitIterator(() => {
    const chunk = queue.shift();
    if (!chunk) throw new Error("it ends too soon");
    return chunk;
  });

  const full: Uint8Array[] = [];
  let piece = new Uint8Array(PIECE_BYTES);
  let filled = 0;
  const emit = (byte: number): void => {
    piece[filled++] = byte;
    if (filled < PIECE_BYTES) return;
    full.push(piece);
    piece = new Uint8Array(PIECE_BYTES);
    filled = 0;
  };
  // Parallel compressors write several streams, one after another.
  while (await readAhead(bits.bytesRead)) {
    const work = new Int32Array(100_000 * bzip2.header(bits));
    for (let crc: number | null = 0; crc !== null; ) {
      await readAhead(bits.bytesRead);
      crc = bzip2.decompress(bits, emit, work, work.length, crc);
      yield* full.splice(0);
    }
  }
  yield piece.subarray(0, filled);
}
