import type { Constraint } from "./mapping.js";

const SUFFIX = /:(hard|soft)$/;
const EXPRESSION = /^!?[^\s!:][^:]*(?<!\s)(:.*)?$/;

/** Reads `[!]key[:value][:hard|:soft]`, or gives undefined. Hard is the default. */
export function parseConstraint(written: string): Constraint | undefined {
  const text = written.trim();
  const suffix = SUFFIX.exec(text)?.[1];
  const expression = text.replace(SUFFIX, "");
  if (!EXPRESSION.test(expression) || /\p{Cc}/u.test(expression)) return undefined;
  // `env:dev:sotf` is a slip far more often than a value with a colon, which can say `:hard`.
  if (suffix === undefined && expression.split(":").length > 2) return undefined;
  return { expression, mandatory: suffix !== "soft" };
}
