// Measures pubhouse beside its peers. Usage: npm run bench -- [--packages N] [--rounds N]
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { findCorpus } from "./corpus.js";
import { yumPush } from "./scenarios/yum-push.js";
import { describeMachine, renderTable } from "./table.js";

// A scenario has `rows`, and a `round({ dir, corpus })` that gives the figures which its rows name.
const SCENARIOS = [yumPush];

const WORK = fileURLToPath(new URL("../.bench", import.meta.url));

function readCounts() {
  const { values } = parseArgs({
    options: { packages: { type: "string", default: "10000" }, rounds: { type: "string", default: "3" } },
  });
  for (const [name, text] of Object.entries(values)) {
    if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${name} takes a whole number above 0, not "${text}".`);
  }
  return { packages: Number(values.packages), rounds: Number(values.rounds) };
}

function runRound(scenario, corpus) {
  // Beside the checkout, because the temporary directory may be in memory, where a sync costs nothing.
  const dir = mkdtempSync(join(WORK, "round-"));
  try {
    return scenario.round({ dir, corpus });
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

try {
  const { packages, rounds } = readCounts();
  mkdirSync(WORK, { recursive: true });
  const corpus = findCorpus(WORK, packages + 1);
  const results = SCENARIOS.map((scenario) => ({
    rows: scenario.rows,
    rounds: Array.from({ length: rounds }, (_, index) => {
      console.error(`${scenario.name}: round ${index + 1} of ${rounds}`);
      return runRound(scenario, corpus);
    }),
  }));
  console.log(`${packages} packages, and then one more. Median (range) over ${rounds} round(s).\n`);
  console.log(`${renderTable(results)}\n\n${describeMachine(WORK)}`);
} catch (error) {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
