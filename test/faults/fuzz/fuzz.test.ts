import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "rolldown";
import { expect, test } from "vitest";
import { tempDir } from "../../support/files.js";
import { seed } from "../../support/seed.js";
import { PARSERS } from "./parsers.js";

const INPUTS = process.env.TEST_INPUTS ?? "3000";
const TIMEOUT = 100 * Number(INPUTS);

test.each(Object.keys(PARSERS))(
  "%s: every input gives a result or a typed error, in bounded time and memory",
  { timeout: TIMEOUT },
  async (name) => {
    const outfile = join(tempDir(), "run.mjs");
    const input = join(import.meta.dirname, "run.ts");
    await build({ input, platform: "node", output: { file: outfile, codeSplitting: false } });
    const argv = ["--max-old-space-size=256", outfile, name, String(seed), INPUTS];
    const { accepted, finds, megabytes } = JSON.parse(
      (await promisify(execFile)(process.execPath, argv, { timeout: TIMEOUT })).stdout,
    );
    expect(finds).toEqual({});
    expect(accepted).toBeGreaterThan(Number(INPUTS) / 50);
    expect(megabytes).toBeLessThan(600);
  },
);
