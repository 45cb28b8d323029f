import { Option } from "commander";
import { parsedBy } from "./flag-values.js";

const MAX_CONCURRENCY = 256;

/** Reads a whole number within these bounds. */
export function between(least: number, most: number): (text: string) => number {
  const parse = (text: string): number | undefined =>
    /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most ? Number(text) : undefined;
  return parsedBy(parse, `Write a number from ${least} to ${most}.`);
}

export const portValue = between(0, 65535);

export function concurrencyOption(): Option {
  return new Option("--concurrency <number>", "how many tasks and jobs run at once (default: 8)").argParser(
    between(1, MAX_CONCURRENCY),
  );
}
