import type { TarBytes } from "./entries.js";

/** A stream, read by offsets that never go back. */
export class StreamBytes implements TarBytes {
  private chunk: Uint8Array = new Uint8Array(0);
  /** The offset of `chunk`. */
  private start = 0;

  constructor(private readonly chunks: AsyncIterator<Uint8Array>) {}

  async read(offset: number, length: number): Promise<Buffer> {
    const pieces: Uint8Array[] = [];
    for await (const piece of this.pieces(offset, length)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  /** Stops early at the end of the stream. */
  async *pieces(offset: number, length: number): AsyncGenerator<Uint8Array> {
    for (let at = offset; at < offset + length && (await this.reach(at)); ) {
      const piece = this.chunk.subarray(at - this.start, offset + length - this.start);
      at += piece.length;
      yield piece;
    }
  }

  /** Reads to the end, and gives the stream's length. */
  async finish(): Promise<number> {
    await this.reach(Number.POSITIVE_INFINITY);
    return this.start + this.chunk.length;
  }

  private async reach(offset: number): Promise<boolean> {
    while (offset >= this.start + this.chunk.length) {
      const next = await this.chunks.next();
      if (next.done) return false;
      this.start += this.chunk.length;
      this.chunk = next.value;
    }
    return true;
  }
}
