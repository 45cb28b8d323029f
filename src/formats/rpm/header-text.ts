import { isUtf8 } from "node:buffer";
import { InputError, type Problem } from "../../task/errors.js";
import { dropControlCharacters } from "../xml/escape.js";
import { MAX_EXPANDED_BYTES, MAX_WARNINGS } from "./limits.js";
import { overLimit } from "./refusals.js";

const NOT_PLAIN_ASCII = /[^\t\n\r -\x7f]/;

// One well-formed UTF-8 sequence of several bytes: no overlong form, no surrogate, nothing past U+10FFFF.
const UTF8_SEQUENCE =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}/g;

// The same, or else a stray byte that is a control character in Latin-1. Prose does without those.
const SEQUENCE_OR_CONTROL = new RegExp(`${UTF8_SEQUENCE.source}|[\\x80-\\x9f]`, "g");

/** Turns the raw strings of one package into text that XML can hold, and notes what it had to change. */
export class HeaderText {
  /** How messages name the package, once that is known. */
  subject = "The package";
  readonly #warnings = new Map<string, Problem>();
  #spent = 0;

  constructor(readonly file: string) {}

  get warnings(): Problem[] {
    return [...this.#warnings.values()];
  }

  /** Text for people to read, which loses nothing with its control characters. */
  prose(raw: string, field: string): string {
    this.spend(raw.length);
    if (!NOT_PLAIN_ASCII.test(raw)) return raw;
    const text = this.#decode(raw, field, SEQUENCE_OR_CONTROL);
    const clean = dropControlCharacters(text);
    if (clean !== text) {
      this.warn(
        `has control characters in its ${field}, which the repository metadata leaves out.`,
        "Remove them from the spec file.",
      );
    }
    return clean;
  }

  /** Text that programs match, which would mean something else with a character dropped. */
  exact(raw: string, field: string): string {
    this.spend(raw.length);
    if (!NOT_PLAIN_ASCII.test(raw)) return raw;
    const text = this.#decode(raw, field, UTF8_SEQUENCE);
    if (dropControlCharacters(text) === text) return text;
    throw new InputError({
      file: this.file,
      message: `${this.subject} has a control character in its ${field}: ${quote(text)}. XML cannot hold it, and dropping it would change the meaning.`,
      cure: "Rebuild the package without it.",
    });
  }

  /** Counts text against the limit for one package. */
  spend(bytes: number): void {
    this.#spent += bytes;
    if (this.#spent <= MAX_EXPANDED_BYTES) return;
    throw overLimit(this.file, this.#spent, "or more bytes of paths and text", MAX_EXPANDED_BYTES);
  }

  /** Warns once, however many values of a field have the fault. */
  warn(predicate: string, cure: string): void {
    if (this.#warnings.size >= MAX_WARNINGS) return;
    this.#warnings.set(predicate, { file: this.file, message: `${this.subject} ${predicate}`, cure });
  }

  #decode(raw: string, field: string, pattern: RegExp): string {
    const bytes = Buffer.from(raw, "latin1");
    if (isUtf8(bytes)) return bytes.toString();
    this.warn(
      `has bytes that are not UTF-8 in its ${field}, which the repository metadata reads as Latin-1.`,
      "Convert the spec file to UTF-8.",
    );
    // A raw string already reads as Latin-1, so only the good sequences need decoding.
    return raw.replace(pattern, (match) =>
      match.length === 1 ? "" : Buffer.from(match, "latin1").toString(),
    );
  }
}

/** A value from a header, made short and safe for a terminal. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 100)}…` : text).replace(
    /\p{Cc}/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
