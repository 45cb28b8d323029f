import { Lexer } from "yaml";

/** The library has no option for this, so we reach into its lexer. A test notices if these change. */
interface Internals {
  readonly buffer: string;
  readonly pos: number;
  /** Where a scalar goes on in the line that starts at `offset`, or -1 if it must end before it. */
  continueScalar(offset: number): number;
}

/** A key or a document marker, which shows that a quote before it was never closed. */
const STRUCTURE = /[ \t]*(?:- +)?["']?[\w.-]+["']?:\s|---\s|\.\.\.\s/y;

/**
 * A lexer that lets quoted text go on at any indentation. YAML forbids that, but libyaml allows it
 * and puts closing quotes in column 0 itself, so the modules.yaml of real distributions is full of it.
 */
export function tolerantLexer(): Lexer {
  const lexer = new Lexer();
  const internals = lexer as unknown as Internals;
  const strict = internals.continueScalar.bind(lexer);
  internals.continueScalar = (offset) => {
    const next = strict(offset);
    if (next !== -1 || !/["']/.test(internals.buffer.charAt(internals.pos))) return next;
    STRUCTURE.lastIndex = offset;
    return STRUCTURE.test(internals.buffer) ? -1 : offset;
  };
  return lexer;
}
