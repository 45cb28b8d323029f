import { Scalar, stringify } from "yaml";

/** A value that Python writes in one way and YAML in another, such as a date. */
export class Literal {
  constructor(
    readonly python: string,
    readonly yaml: unknown,
  ) {}
}

/** An instance of one of pushsource's classes. A field that is undefined is None. */
export class Model {
  constructor(
    readonly className: string,
    readonly fields: Readonly<Record<string, unknown>>,
  ) {}
}

export function float(value: number): Literal {
  const yaml = Object.assign(new Scalar(value), { minFractionDigits: 1 });
  return new Literal(Number.isInteger(value) ? value.toFixed(1) : String(value), yaml);
}

/** From YYYYMMDD. */
export function date(digits: string): Literal {
  const parts = [digits.slice(0, 4), digits.slice(4, 6), digits.slice(6)];
  return new Literal(`datetime.date(${parts.map(Number).join(", ")})`, new Date(parts.join("-")));
}

/** A list of one, so that the items of a source together make one list. Its readers go by YAML 1.1. */
export function toYaml(model: Model): string {
  return stringify([{ [model.className]: plain(model) }], {
    schema: "yaml-1.1",
    sortMapEntries: true,
    aliasDuplicateObjects: false,
    indentSeq: false,
    singleQuote: true,
    blockQuote: false,
    lineWidth: 0,
  });
}

function plain(value: unknown): unknown {
  if (value instanceof Literal) return value.yaml;
  if (Array.isArray(value)) return value.map(plain);
  // PyYAML takes a bare "=" or "<<" for a type of its own, and refuses a bare tab.
  if (typeof value === "string" && /^(=|<<)$|[\t\n]/.test(value))
    return Object.assign(new Scalar(value), { type: Scalar.QUOTE_DOUBLE });
  if (typeof value !== "object" || value === null) return value ?? null;
  const entries = Object.entries(value instanceof Model ? value.fields : value);
  return Object.fromEntries(entries.map(([key, field]) => [key, plain(field)]));
}

type Quote = "'" | '"';

const BLACK_WIDTH = 88;
const ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t", "\\": "\\\\" };

/** On one line, as Python's repr. */
export function toRepr(value: unknown, quote: Quote = "'"): string {
  const group = groupOf(value, quote);
  if (group)
    return `${group.open}${group.parts.map(([label, part]) => label + toRepr(part, quote)).join(", ")}${group.close}`;
  if (value instanceof Literal) return value.python;
  if (typeof value === "string") return quoted(value, quote);
  if (typeof value === "boolean") return value ? "True" : "False";
  return String(value ?? "None");
}

/** In the manner of the black formatter: what does not fit on a line gets a line for each part. */
export function toBlack(value: unknown, indent = "", label = ""): string {
  const line = `${indent}${label}${toRepr(value, '"')}`;
  const group = groupOf(value, '"');
  if (!group?.parts.length || line.length < BLACK_WIDTH) return line;
  const parts = group.parts.map(([name, part]) => `${toBlack(part, `${indent}    `, name)},\n`);
  return `${indent}${label}${group.open}\n${parts.join("")}${indent}${group.close}`;
}

interface Group {
  readonly open: string;
  readonly parts: readonly (readonly [label: string, value: unknown])[];
  readonly close: string;
}

function groupOf(value: unknown, quote: Quote): Group | undefined {
  if (typeof value !== "object" || value === null || value instanceof Literal) return undefined;
  if (Array.isArray(value)) return { open: "[", parts: value.map((item) => ["", item]), close: "]" };
  if (value instanceof Model) {
    // "from" is a keyword in Python.
    const parts = Object.entries(value.fields).map(
      ([key, field]) => [key === "from" ? "from_=" : `${key}=`, field] as const,
    );
    return { open: `${value.className}(`, parts, close: ")" };
  }
  const parts = Object.entries(value).map(([key, field]) => [`${quoted(key, quote)}: `, field] as const);
  return { open: "{", parts, close: "}" };
}

function quoted(text: string, preferred: Quote): string {
  const other = preferred === "'" ? '"' : "'";
  const quote = text.includes(preferred) && !text.includes(other) ? other : preferred;
  const escaped = text.replace(
    /[\\\p{Cc}]/gu,
    (character) => ESCAPES[character] ?? `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
  return `${quote}${escaped.replaceAll(quote, `\\${quote}`)}${quote}`;
}
