import { truncateSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../../src/task/errors.js";
import { writeTree } from "../../support/files.js";

// The tests in this folder try the limits of docs/limits.md: at the value where that is cheap, just above
// it and well above it.

export const MIB = 2 ** 20;
export const times = <T>(length: number, make: (at: number) => T) =>
  Array.from({ length }, (_, at) => make(at));
export const text = (length: number) => "a".repeat(length);
export const nested = (depth: number, inner = "1") => '{"a":'.repeat(depth) + inner + "}".repeat(depth);
export const sizesFor = (limit: number) => [limit + 1, limit * (limit >= 50_000 ? 2 : 20)];

export type Limit<Made> = [
  what: string,
  limit: number,
  refusal: RegExp,
  make: (size: number) => Made | Promise<Made>,
];

/** A directory with one file of that size, which takes no room. */
export function sparse(path: string, size: number) {
  const dir = writeTree({ [path]: "" });
  truncateSync(join(dir, path), size);
  return dir;
}

/** What `attempt` is refused with. It must be as bad input, which a command reports with exit 3. */
export async function refusalOf(attempt: () => unknown) {
  try {
    await attempt();
    return "";
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}
