import { PubhouseError } from "../../task/errors.js";
import type { Environment } from "../../task/task.js";

export interface Flag {
  readonly help: string;
  /** Default: one value, of which the last use wins. A `list` is repeated, and a `count` is a repeated switch. */
  readonly kind?: "switch" | "count" | "integer" | "list";
  readonly required?: true;
  /** The variable that stands in for it. */
  readonly env?: string;
  /** Other spellings, with their dashes. Messages show the first that has one dash. */
  readonly aliases?: readonly string[];
  /** A list that also takes the words which belong to no flag. */
  readonly operands?: true;
}

/** By their names, without the leading dashes. */
export type Flags = Readonly<Record<string, Flag>>;

type ValueOf<One extends Flag> = One extends { kind: "switch" }
  ? boolean
  : One extends { kind: "count" }
    ? number
    : One extends { kind: "list" }
      ? string[]
      :
          | (One extends { kind: "integer" } ? number : string)
          | (One extends { required: true } ? never : undefined);

export type Values<Own extends Flags> = { readonly [Name in keyof Own]: ValueOf<Own[Name]> };

const HELP: Flag = { kind: "switch", aliases: ["-h"], help: "show this help message and exit" };

export interface GivenArguments {
  /** Each flag's values in order, with "" for each use of a switch. */
  readonly given: ReadonlyMap<string, readonly string[]>;
  readonly unknown: readonly string[];
}

/** Reads flags as Python's argparse does, with its messages. Undefined where help is asked for. */
export function readArguments(flags: Flags, argv: readonly string[]): GivenArguments | undefined {
  const known: Flags = { help: HELP, ...flags };
  const given = new Map<string, string[]>();
  const unknown: string[] = [];
  const rest = [...argv];
  const add = (name: string, values: readonly string[]): void =>
    void given.set(name, [...(given.get(name) ?? []), ...values]);
  const operandList = Object.keys(flags).find((name) => flags[name]?.operands);
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    // -ddd is -d three times.
    if (
      /^-([a-z])\1+$/i.test(word) &&
      known[matchFlag(known, word.slice(0, 2))?.[0] ?? ""]?.kind === "count"
    ) {
      rest.unshift(word.slice(0, -1));
      word = word.slice(0, 2);
    }
    const [name, attached] = matchFlag(known, word) ?? [];
    if (name === "help") return undefined;
    if (name === undefined) {
      if (operandList && !looksLikeFlag(word)) add(operandList, [word]);
      else if (operandList && word === "--") add(operandList, rest.splice(0));
      else unknown.push(word, ...(word === "--" ? rest.splice(0) : []));
      continue;
    }
    const { kind } = known[name] as Flag;
    const shown = title(name, known[name] as Flag);
    if (isBare(kind) && attached !== undefined)
      throw usage(`argument ${shown}: ignored explicit argument '${attached}'`);
    const value = isBare(kind) ? "" : (attached ?? (looksLikeFlag(rest[0]) ? undefined : rest.shift()));
    if (value === undefined) throw usage(`argument ${shown}: expected one argument`);
    if (kind === "integer" && !/^\s*[-+]?\d+\s*$/.test(value))
      throw usage(`argument ${shown}: invalid int value: '${value}'`);
    add(name, [value]);
  }
  return { given, unknown };
}

export function valuesOf<Own extends Flags>(
  flags: Own,
  { given, unknown }: GivenArguments,
  env: Environment,
): Values<Own> {
  const entries = Object.entries(flags).map(([name, flag]) => {
    const all = given.get(name) ?? [];
    const last = flag.env === undefined ? all.at(-1) : all.at(-1) || env[flag.env] || undefined;
    return { name, flag, all, last };
  });
  const missing = entries
    .filter(({ flag, last }) => flag.required && last === undefined)
    .map(({ name, flag }) => title(name, flag));
  if (missing.length > 0) throw usage(`the following arguments are required: ${missing.join(", ")}`);
  if (unknown.length > 0) throw usage(`unrecognized arguments: ${unknown.join(" ")}`);
  return Object.fromEntries(
    entries.map(({ name, flag: { kind }, all, last }) => {
      if (kind === "switch") return [name, all.length > 0];
      if (kind === "count") return [name, all.length];
      if (kind === "list") return [name, [...all]];
      return [name, kind === "integer" && last !== undefined ? Number(last) : last];
    }),
  ) as Values<Own>;
}

export function usageLine(command: string, flags: Flags): string {
  const words = Object.entries(flags).map(([name, flag]) => {
    if (flag.operands) return `${placeholder(name)}...`;
    const word = spell(name, flag, [flag.aliases?.find(isShort) ?? `--${name}`]);
    return flag.required && !flag.env ? word : `[${word}]`;
  });
  return `usage: ${command} [-h] ${words.join(" ")}`;
}

export function helpLines(flags: Flags): string[] {
  return Object.entries({ help: HELP, ...flags }).flatMap(([name, flag]) => [
    `  ${spell(name, flag, [...(flag.aliases ?? []), `--${name}`])}`,
    `        ${flag.help}${flag.env ? ` (default: $${flag.env})` : ""}`,
  ]);
}

/** A whole spelling beats a prefix, a name's prefix beats an alias's, and a prefix must fit only one flag. */
function matchFlag(flags: Flags, word: string): [name: string, attached?: string] | undefined {
  const [, typed, attached] = /^(--?[^-=][^=]*)(?:=(.*))?$/s.exec(word) ?? [];
  if (typed === undefined) return undefined;
  const names = Object.keys(flags);
  const aliased = (fits: (alias: string) => boolean): string[] =>
    names.filter((name) => flags[name]?.aliases?.some(fits));
  const whole = names.find((name) => `--${name}` === typed) ?? aliased((alias) => alias === typed)[0];
  if (whole !== undefined) return [whole, attached];
  if (isShort(typed)) {
    // A one-letter flag may have its value straight after it, as in -uadmin.
    const name = aliased((alias) => alias === word.slice(0, 2)).find((one) => !isBare(flags[one]?.kind));
    return name === undefined ? undefined : [name, word.slice(2)];
  }
  const begun = names.filter((name) => `--${name}`.startsWith(typed));
  const [name, ...others] = begun.length > 0 ? begun : aliased((alias) => alias.startsWith(typed));
  // What is attached may be a password, so it is not repeated.
  if (others.length > 0)
    throw usage(`ambiguous option: ${typed} could match --${[name, ...others].join(", --")}`);
  return name === undefined ? undefined : [name, attached];
}

// A lone dash, a negative number and anything with a space are values.
function looksLikeFlag(word = ""): boolean {
  return /^-[^ ]+$/.test(word) && !/^-(\d+|\d*\.\d+)$/.test(word);
}

export function isBare(kind: Flag["kind"]): boolean {
  return kind === "switch" || kind === "count";
}

function isShort(spelling: string): boolean {
  return !spelling.startsWith("--");
}

/** How a message names a flag, such as `-u/--user`. */
function title(name: string, { aliases = [], operands }: Flag): string {
  return operands ? placeholder(name) : [...aliases.filter(isShort).slice(0, 1), `--${name}`].join("/");
}

function spell(name: string, { kind }: Flag, spellings: readonly string[]): string {
  return spellings.join(", ") + (isBare(kind) ? "" : ` ${placeholder(name)}`);
}

function placeholder(name: string): string {
  return name.toUpperCase().replaceAll("-", "_");
}

function usage(message: string): PubhouseError {
  return new PubhouseError("usage", message);
}
