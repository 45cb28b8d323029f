import * as z from "zod";
import { InputError, type Problem } from "../../task/errors.js";
import { parseBoolean } from "../text/boolean.js";
import { nearest } from "../text/nearest.js";
import type { YamlDocument } from "./read.js";

type Path = readonly PropertyKey[];
type Issue = z.core.$ZodIssue;

/** A scalar that `parse` understands. The reader leaves every scalar as text. */
function scalar<T>(expected: string, parse: (text: string) => T | undefined): z.ZodType<T, unknown> {
  return z.unknown().transform((input, context) => {
    const value = typeof input === "object" || input === undefined ? undefined : parse(String(input).trim());
    if (value !== undefined) return value;
    context.issues.push({ code: "custom", input, params: { expected } });
    return z.NEVER;
  });
}

export const yamlBoolean = scalar("true or false", parseBoolean).meta({ written: "flag" });

export const yamlNumber = scalar("a number", (text) =>
  /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(+text) ? +text : undefined,
).meta({ written: "number" });

export const yamlInteger = scalar("a whole number", (text) =>
  /^[+-]?\d+(\.0*)?$/.test(text) && Number.isSafeInteger(+text) ? +text : undefined,
).meta({ written: "integer" });

/**
 * The document's value as `schema` reads it, or an InputError with every issue and its line.
 * A message that the schema gives is shown after the field's path.
 */
export function validate<T>(document: YamlDocument, schema: z.ZodType<T>, file: string): T {
  const knownKeys = new Map<string, string[]>();
  const result = schema.safeParse(document.value, {
    reportInput: true,
    // Only here is the schema at fault in reach. The empty message marks an issue as ours to word.
    error: (issue) => {
      if (issue.code === "unrecognized_keys" && issue.inst instanceof z.ZodObject) {
        knownKeys.set(issue.keys.join(), Object.keys(issue.inst.shape));
      }
      return { message: UNWORDED };
    },
  });
  if (result.success) return result.data;

  const issues = result.error.issues.flatMap(withinUnion);
  if (issues.filter((issue) => mendLetterCase(document.value, issue)).length > 0)
    return validate(document, schema, file);
  const problems = issues.flatMap((issue): Problem[] => {
    if (issue.code !== "unrecognized_keys")
      return [{ file, line: document.lineOf(issue.path), ...explain(issue) }];
    const known = knownKeys.get(issue.keys.join()) ?? [];
    return issue.keys.map((key) => {
      const path = [...issue.path, key];
      const meant = nearest(key, known);
      const otherwise = known.length > 0 ? `Remove it, or use one of: ${known.join(", ")}.` : "Remove it.";
      const cure = meant === undefined ? otherwise : `Did you mean "${meant}"?`;
      return { file, line: document.lineOf(path), message: `${subject(path)} is not a known key.`, cure };
    });
  });
  throw new InputError(problems.sort((a, b) => (a.line ?? 0) - (b.line ?? 0)));
}

/** Respells a word that is one of the choices in another letter case, and tells whether it was. */
function mendLetterCase(root: unknown, issue: Issue): boolean {
  if (issue.code !== "invalid_value" || typeof issue.input !== "string") return false;
  const typed = issue.input.toLowerCase();
  const [meant, rival] = issue.values.filter(
    (value) => typeof value === "string" && value.toLowerCase() === typed,
  );
  const parent = issue.path.slice(0, -1).reduce((value, key) => Object(value)[key], root);
  const key = issue.path.at(-1) ?? "";
  if (meant === undefined || rival !== undefined || Object(parent)[key] !== issue.input) return false;
  return Reflect.set(Object(parent), key, meant);
}

const UNWORDED = "is not valid";

const KINDS: Readonly<Record<string, string>> = {
  string: "text",
  array: "a list",
  tuple: "a list",
  object: "a mapping of keys to values",
  record: "a mapping of keys to values",
};

/** For a failed union, the issues of the alternative that has the value's shape, which is the one meant. */
function withinUnion(issue: Issue): Issue[] {
  if (issue.code !== "invalid_union" || issue.message !== UNWORDED) return [issue];
  const [closest] = issue.errors
    .filter((issues) => !issues.some(({ code, path }) => code === "invalid_type" && path.length === 0))
    .sort((a, b) => a.length - b.length);
  return (
    closest?.flatMap((inner) => withinUnion({ ...inner, path: [...issue.path, ...inner.path] })) ?? [issue]
  );
}

function explain(issue: Issue): Pick<Problem, "message" | "cure"> {
  const field = subject(issue.path);
  if (issue.message !== UNWORDED) {
    const joint = /^[a-z]/.test(issue.message) ? " " : ": ";
    return { message: `${field}${joint}${issue.message.replace(/(?<![.?])$/, ".")}` };
  }
  const expected = expectation(issue);
  if (issue.input === undefined) return { message: `${field} is missing.`, cure: `Add it, as ${expected}.` };
  const choices = issue.code === "invalid_value" ? issue.values.map(String) : [];
  const meant = typeof issue.input === "string" ? nearest(issue.input, choices) : undefined;
  const cure = meant === undefined ? `Make it ${expected}.` : `Did you mean "${meant}"?`;
  return { message: `${field} cannot be ${describe(issue.input)}.`, cure };
}

function expectation(issue: Issue): string {
  switch (issue.code) {
    case "invalid_type":
      return KINDS[issue.expected] ?? "a value";
    case "invalid_value":
      return `${issue.values.length > 1 ? "one of: " : ""}${issue.values.map(String).join(", ")}`;
    case "invalid_format":
      return issue.format === "regex" ? `text that matches ${issue.pattern}` : `a valid ${issue.format}`;
    case "invalid_union":
      return [...new Set(issue.errors.flat().map(expectation))].join(" or ") || "one of the known kinds";
    case "too_small":
      return `${issue.inclusive ? "at least" : "more than"} ${amount(issue.minimum, issue.origin)}`;
    case "too_big":
      return `${issue.inclusive ? "at most" : "less than"} ${amount(issue.maximum, issue.origin)}`;
    case "custom":
      return issue.params?.expected ?? "a valid value";
    default:
      return "a valid value";
  }
}

function amount(count: number | bigint, origin: string): string {
  const unit = origin === "string" ? "character" : origin === "array" ? "item" : undefined;
  return unit === undefined ? `${count}` : `${count} ${unit}${count === 1 ? "" : "s"} long`;
}

function describe(value: unknown): string {
  if (value === null || value === "") return "empty";
  if (Array.isArray(value)) return value.length === 0 ? "an empty list" : "a list";
  if (typeof value === "object") return "a mapping";
  const text = String(value);
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

function subject(path: Path): string {
  return path.length === 0 ? "The document" : `"${formatPath(path)}"`;
}

/** A path as users read it: `pkglist[0].packages[2].arch`. */
export function formatPath(path: Path): string {
  return path
    .map((key, index) => (typeof key === "number" ? `[${key}]` : `${index > 0 ? "." : ""}${String(key)}`))
    .join("");
}
