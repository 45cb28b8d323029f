import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Main } from "../../src/cli/compat/drop-in.js";
import type { Pubhouse } from "./pubhouse.js";

/** Runs a drop-in command in this process, with a Pubhouse's home, environment and directory. */
export async function runDropIn(main: Main, { options }: Pubhouse, ...argv: string[]) {
  const texts = { stdout: "", stderr: "" };
  const stream = (name: keyof typeof texts) => ({
    write(content: string | Uint8Array) {
      texts[name] += Buffer.from(content).toString();
    },
  });
  const { signal } = new AbortController();
  const code = await main(argv, { ...options, stdout: stream("stdout"), stderr: stream("stderr"), signal });
  return { code, ...texts };
}

/** The lines of `artifacts/latest/pushitems.jsonl`. */
export function recordsIn(cwd: string) {
  const text = readFileSync(join(cwd, "artifacts/latest/pushitems.jsonl"), "utf8");
  return text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}
