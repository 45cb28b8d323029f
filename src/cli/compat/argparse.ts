import { PubhouseError } from "../../task/errors.js";
import type { Environment } from "../../task/task.js";

export interface Flag {
  readonly help: string;
  /** Default: one value, of which the last use wins. A `list` is repeated. */
  readonly kind?: "switch" | "integer" | "list";
  readonly required?: true;
  /** The variable that stands in for it. */
  readonly env?: string;
}

/** By their names, without the leading dashes. */
export type Flags = Readonly<Record<string, Flag>>;

type ValueOf<One extends Flag> = One extends { kind: "switch" }
  ? boolean
  : One extends { kind: "list" }
    ? string[]
    :
        | (One extends { kind: "integer" } ? number : string)
        | (One extends { required: true } ? never : undefined);

export type Values<Own extends Flags> = { readonly [Name in keyof Own]: ValueOf<Own[Name]> };

const HELP: Flag = { kind: "switch", help: "show this help message and exit" };

/** Reads long flags as Python's argparse does, with its messages. Undefined where help is asked for. */
export function parseArguments<Own extends Flags>(
  flags: Own,
  argv: readonly string[],
  env: Environment,
): Values<Own> | undefined {
  const known: Flags = { help: HELP, ...flags };
  const given = new Map<string, string[]>();
  const unknown: string[] = [];
  const rest = [...argv];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [name, attached] = matchFlag(known, word) ?? [];
    if (name === "help") return undefined;
    if (name === undefined) {
      unknown.push(word, ...(word === "--" ? rest.splice(0) : []));
      continue;
    }
    const { kind } = known[name] as Flag;
    if (kind === "switch" && attached !== undefined)
      throw usage(`argument --${name}: ignored explicit argument '${attached}'`);
    const value = kind === "switch" ? "" : (attached ?? (looksLikeFlag(rest[0]) ? undefined : rest.shift()));
    if (value === undefined) throw usage(`argument --${name}: expected one argument`);
    if (kind === "integer" && !/^\s*[-+]?\d+\s*$/.test(value))
      throw usage(`argument --${name}: invalid int value: '${value}'`);
    given.set(name, [...(given.get(name) ?? []), value]);
  }

  const entries = Object.entries(flags).map(([name, flag]) => {
    const all = given.get(name) ?? [];
    const last = flag.env === undefined ? all.at(-1) : all.at(-1) || env[flag.env] || undefined;
    return { name, flag, all, last };
  });
  const missing = entries.filter(({ flag, last }) => flag.required && last === undefined);
  if (missing.length > 0)
    throw usage(`the following arguments are required: ${missing.map(({ name }) => `--${name}`).join(", ")}`);
  if (unknown.length > 0) throw usage(`unrecognized arguments: ${unknown.join(" ")}`);
  return Object.fromEntries(
    entries.map(({ name, flag: { kind }, all, last }) => {
      if (kind === "switch") return [name, all.length > 0];
      if (kind === "list") return [name, all];
      return [name, kind === "integer" && last !== undefined ? Number(last) : last];
    }),
  ) as Values<Own>;
}

export function usageLine(command: string, flags: Flags): string {
  const words = Object.entries(flags).map(([name, flag]) =>
    flag.required && !flag.env ? spell(name, flag) : `[${spell(name, flag)}]`,
  );
  return `usage: ${command} [-h] ${words.join(" ")}`;
}

export function helpLines(flags: Flags): string[] {
  return Object.entries({ help: HELP, ...flags }).flatMap(([name, flag]) => [
    `  ${name === "help" ? "-h, " : ""}${spell(name, flag)}`,
    `        ${flag.help}${flag.env ? ` (default: $${flag.env})` : ""}`,
  ]);
}

/** The whole name beats a prefix, and a prefix must fit only one flag. */
function matchFlag(flags: Flags, word: string): [name: string, attached?: string] | undefined {
  if (word === "-h") return ["help"];
  const [, prefix, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
  if (prefix === undefined) return undefined;
  const [name, ...others] = Object.hasOwn(flags, prefix)
    ? [prefix]
    : Object.keys(flags).filter((one) => one.startsWith(prefix));
  // What is attached may be a password, so it is not repeated.
  if (others.length > 0)
    throw usage(`ambiguous option: --${prefix} could match --${[name, ...others].join(", --")}`);
  return name === undefined ? undefined : [name, attached];
}

// A lone dash, a negative number and anything with a space are values.
function looksLikeFlag(word = ""): boolean {
  return /^-[^ ]+$/.test(word) && !/^-(\d+|\d*\.\d+)$/.test(word);
}

function spell(name: string, { kind }: Flag): string {
  return kind === "switch" ? `--${name}` : `--${name} ${name.toUpperCase().replaceAll("-", "_")}`;
}

function usage(message: string): PubhouseError {
  return new PubhouseError("usage", message);
}
