import { existsSync } from "node:fs";
import { join, resolve } from "node:path";

const root = resolve(process.env.PUBHOUSE_SAMPLES ?? "../shared/data");

/** The path of a public sample. Missing samples fail the test: a skip would hide them in CI. */
export function sample(...parts: string[]) {
  const path = join(root, ...parts);
  if (!existsSync(path)) throw new Error(`${path} is missing. Point PUBHOUSE_SAMPLES at the sample data.`);
  return path;
}
