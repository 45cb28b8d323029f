import type { ErrorCode } from "yaml";

// Slips that come with pasted text. The parser reports only their effects, often a line away.
const BY_SIGHT: readonly (readonly [RegExp, string])[] = [
  [/^```/m, "Remove the Markdown fence (```)."],
  [/^ *\u00a0|[:-]\u00a0/m, "Replace the no-break spaces with plain ones."],
  [/^[ \t]*\/[/*]/m, 'Remove the comment, or start it with "#".'],
  [/^ *\t+[^\s"[\]{}]/m, "Indent with spaces, not tabs."],
];

const BY_CODE: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: "Indent with spaces, not tabs.",
  BAD_DQ_ESCAPE: "Double the backslash. In YAML, single quotes also do.",
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation, and put quotes around a value that holds ": ".',
  BAD_SCALAR_START: "Put quotes around the value.",
};

/** What to do about a syntax error, given the lines around it. */
export function syntaxCure(code: ErrorCode, around: string): string {
  const seen = BY_SIGHT.find(([pattern]) => pattern.test(around));
  return seen?.[1] ?? BY_CODE[code] ?? "Check the indentation, quotes and brackets here.";
}
