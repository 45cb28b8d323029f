import { RE2JS } from "re2js";
import { messageOf } from "../../task/errors.js";
import { invalidValue } from "../pulp/errors.js";

/** MongoDB's own limit. */
export const MAX_PATTERN_LENGTH = 32_764;
/** For all the patterns of one filter, with each counted repetition written out. */
export const MAX_PATTERN_STEPS = 200_000;

const FLAGS: Readonly<Record<string, number>> = {
  i: RE2JS.CASE_INSENSITIVE,
  m: RE2JS.MULTILINE,
  s: RE2JS.DOTALL,
};

// A quotation, an escape, a set, a comment, the start of a group, a count, or one character.
const TOKEN =
  /\\Q.*?(?:\\E|$)|\\(?:u[\da-fA-F]{4}|U[\da-fA-F]{8}|.)|\[\^?\]?(?:\[:\^?[a-z]{1,8}:\]|\\.|[^\]\\])*\]?|\(\?#[^)]*\)?|\(\?(?:[a-zA-Z]+\)|P=|<[=!]|[=!>(])|\{\d*,?\d*\}|./gsu;
const ESCAPE = /\\(?:u[\da-fA-F]{4}|U[\da-fA-F]{8}|.)/gsu;

const NEEDS_BACKTRACKING: readonly (readonly [token: RegExp, what: string, inFilter?: string])[] = [
  [/^\(\?!/, "a negative lookahead", "Put the unwanted pattern under $not."],
  [/^\(\?=/, "a lookahead", "Join two patterns with $and."],
  [/^(\\[1-9]|\\[gk]|\(\?P=)/, "a backreference"],
  [/^\(\?>/, "an atomic group. Use a plain one"],
  [/^\(\?\(/, "a conditional group"],
];

/** Makes the error for a pattern. `inFilter` is advice that only the author of a filter can follow. */
type Refuse = (message: string, inFilter?: string) => Error;

const refuseFilter: Refuse = (message, inFilter) =>
  invalidValue(["filters"], inFilter ? `${message} ${inFilter}` : message);

/** Compiles the regular expressions of one filter. They come from Python, and run in linear time. */
export class RegexCompiler {
  private steps = 0;

  constructor(private readonly refuse = refuseFilter) {}

  compile(pattern: string, options = ""): (text: string) => boolean {
    if (pattern.length > MAX_PATTERN_LENGTH)
      throw this.refusal(pattern, `is over ${MAX_PATTERN_LENGTH} characters long`);
    if (!/^[imsxu]*$/.test(options))
      throw invalidValue(["filters"], "$options takes the letters i, m, s and x.");
    const tokens = pattern.match(TOKEN) ?? [];
    // As in Python 2, a flag counts for the whole pattern, wherever it stands.
    const isFlags = (token: string): boolean => /^\(\?[aiLmsux]+\)$/.test(token);
    const letters = new Set(options + tokens.filter(isFlags).join(""));
    const parts = (letters.has("x") ? withoutLayout(tokens) : tokens).filter((token) => !isFlags(token));
    this.spend(pattern, sizeOf(parts));

    for (const token of parts) {
      const obstacle = token.length > 1 && NEEDS_BACKTRACKING.find(([start]) => start.test(token));
      if (obstacle)
        throw this.refusal(pattern, `cannot run in linear time, since it has ${obstacle[1]}`, obstacle[2]);
    }
    const source = parts.map((token) => translate(token, letters.has("m"))).join("");
    let flags = parts.some((token) => token.startsWith("(?<")) ? RE2JS.LOOKBEHINDS : 0;
    for (const letter of letters) flags |= FLAGS[letter] ?? 0;
    try {
      const compiled = RE2JS.compile(source, flags);
      return (text) => compiled.test(text);
    } catch (error) {
      throw this.refusal(
        pattern,
        `is not valid: ${messageOf(error).replace("error parsing regexp: ", "").slice(0, 200)}`,
      );
    }
  }

  private spend(pattern: string, steps: number): void {
    this.steps += steps;
    if (this.steps > MAX_PATTERN_STEPS)
      throw this.refusal(
        pattern,
        `takes the filter's patterns past ${MAX_PATTERN_STEPS} steps`,
        "List names in $in instead.",
      );
  }

  private refusal(pattern: string, fault: string, inFilter?: string): Error {
    const shown = pattern.length > 80 ? `${pattern.slice(0, 80)}…` : pattern;
    return this.refuse(`The regular expression ${JSON.stringify(shown)} ${fault}.`, inFilter);
  }
}

function translate(token: string, isMultiline: boolean): string {
  if (token === "\\Z") return "\\z";
  // Python's `$` also matches before a final line break.
  if (token === "$" && !isMultiline) return "(?:\\n?$)";
  if (token.startsWith("(?#")) return "";
  if (token.startsWith("{,")) return `{0${token.slice(1)}`;
  return token.startsWith("\\Q") ? token : token.replace(ESCAPE, translateEscape);
}

function translateEscape(escaped: string): string {
  if (/^\\[uU]./.test(escaped)) return `\\x{${escaped.slice(2)}}`;
  // Python 2's re.escape puts a backslash before every character outside ASCII.
  return escaped.charCodeAt(1) > 127 ? escaped.slice(1) : escaped;
}

function withoutLayout(tokens: readonly string[]): string[] {
  let isComment = false;
  return tokens.filter((token) => {
    isComment = token === "#" || (isComment && token !== "\n");
    return !isComment && !/^\s$/.test(token);
  });
}

/** Roughly the size of the program, worked out first so that an enormous one is never built. */
function sizeOf(tokens: readonly string[]): number {
  const outer: number[] = [];
  let [total, last] = [0, 0];
  for (const token of tokens) {
    const count = /^\{[\d,]+\}$/.test(token) && Math.max(...token.slice(1, -1).split(",").map(Number));
    if (count) total += last * (count - 1);
    else if (token === ")") [total, last] = [(outer.pop() ?? 0) + total + 1, total + 1];
    else if (token.startsWith("(") && !token.startsWith("(?#")) {
      outer.push(total);
      total = 0;
    } else [total, last] = [total + 1, 1];
  }
  return outer.reduce((sum, part) => sum + part, total);
}
