import type { InputError } from "../../task/errors.js";
import { ENTRY_BYTES, INTRO_BYTES } from "./layout.js";
import { MAX_TAG_VALUES } from "./limits.js";
import { corrupt, overLimit } from "./refusals.js";

const INTEGER_WIDTHS: readonly (number | undefined)[] = [undefined, 1, 1, 2, 4, 8];
const STRING = 6;
const BINARY = 7;
const STRING_ARRAY = 8;
const TRANSLATED_STRING = 9;

interface Entry {
  readonly type: number;
  readonly start: number;
  readonly count: number;
}

/** Reads the tags of one header on demand. An absent tag has no values; a malformed one is refused. */
export class RpmHeader {
  readonly #bytes: Buffer;
  readonly #view: DataView;
  readonly #dataStart: number;
  /** Where the index entry of each tag lies. */
  readonly #index = new Map<number, number>();

  /** `bytes` is a whole header, as measured by `headerLength`. */
  constructor(
    bytes: Buffer,
    readonly file: string,
  ) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#dataStart = INTRO_BYTES + this.#view.getUint32(8) * ENTRY_BYTES;
    for (let at = this.#dataStart - ENTRY_BYTES; at >= INTRO_BYTES; at -= ENTRY_BYTES) {
      this.#index.set(this.#view.getUint32(at), at);
    }
  }

  count(tag: number): number {
    return this.#entry(tag)?.count ?? 0;
  }

  number(tag: number): number | undefined {
    return this.numbers(tag, 1)[0];
  }

  numbers(tag: number, most = Number.POSITIVE_INFINITY): number[] {
    const entry = this.#entry(tag);
    if (entry === undefined) return [];
    const width = INTEGER_WIDTHS[entry.type];
    const count = this.#limited(Math.min(entry.count, most));
    if (width === undefined || entry.start + count * width > this.#bytes.length) throw this.#malformed(tag);
    const values: number[] = [];
    for (let i = 0; i < count; i++) {
      const value = this.#integer(entry.start + i * width, width);
      if (value > Number.MAX_SAFE_INTEGER) throw this.#malformed(tag);
      values.push(value);
    }
    return values;
  }

  /** The first string, which for a translated tag is the untranslated one. */
  rawString(tag: number): string | undefined {
    return this.rawStrings(tag, 1)[0];
  }

  /** Strings with one character for each byte: a header does not promise an encoding. */
  rawStrings(tag: number, most = Number.POSITIVE_INFINITY): string[] {
    const entry = this.#entry(tag);
    if (entry === undefined || entry.count === 0) return [];
    const { type, start } = entry;
    if (type !== STRING && type !== STRING_ARRAY && type !== TRANSLATED_STRING) throw this.#malformed(tag);
    const count = this.#limited(Math.min(entry.count, most));
    const bytes = this.#bytes;
    if (count === 1) {
      const stop = bytes.indexOf(0, start);
      if (stop < 0) throw this.#malformed(tag);
      return [bytes.toString("latin1", start, stop)];
    }
    let end = start;
    for (let left = count; left > 0; end++) {
      if (end >= bytes.length) throw this.#malformed(tag);
      if (bytes[end] === 0) left--;
    }
    // One decode and a split cost far less than a decode for each string.
    return bytes.toString("latin1", start, end - 1).split("\0");
  }

  binary(tag: number): Buffer | undefined {
    const entry = this.#entry(tag);
    if (entry === undefined) return undefined;
    const end = entry.start + entry.count;
    if (entry.type !== BINARY || end > this.#bytes.length) throw this.#malformed(tag);
    return this.#bytes.subarray(entry.start, end);
  }

  #entry(tag: number): Entry | undefined {
    const at = this.#index.get(tag);
    if (at === undefined) return undefined;
    const view = this.#view;
    return {
      type: view.getUint32(at + 4),
      start: this.#dataStart + view.getUint32(at + 8),
      count: view.getUint32(at + 12),
    };
  }

  #integer(at: number, width: number): number {
    if (width === 4) return this.#view.getUint32(at);
    if (width === 2) return this.#view.getUint16(at);
    return width === 1 ? this.#view.getUint8(at) : Number(this.#view.getBigUint64(at));
  }

  #limited(count: number): number {
    if (count > MAX_TAG_VALUES) throw overLimit(this.file, count, "values in one tag", MAX_TAG_VALUES);
    return count;
  }

  #malformed(tag: number): InputError {
    return corrupt(this.file, `tag ${tag} has the wrong type or does not fit in its header`);
  }
}
