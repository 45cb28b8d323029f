/** Reads big-endian fields in order. Reading past the end throws a RangeError. */
export class ByteReader {
  readonly #bytes: Buffer;
  #offset = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get offset(): number {
    return this.#offset;
  }

  get left(): number {
    return this.#bytes.length - this.#offset;
  }

  take(length: number): Buffer {
    if (length > this.left) throw new RangeError("A field runs past the end of its packet.");
    this.#offset += length;
    return this.#bytes.subarray(this.#offset - length, this.#offset);
  }

  integer(width: number): number {
    return this.take(width).readUIntBE(0, width);
  }

  /** An OpenPGP multiprecision integer: a count of bits, then the bytes. */
  bigInteger(): Buffer {
    return this.take(Math.ceil(this.integer(2) / 8));
  }
}
