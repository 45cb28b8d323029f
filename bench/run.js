// Measures pubhouse beside its peers. Usage: npm run bench -- [--packages N] [--rounds N] [--only SCENARIO]
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { findCorpus } from "./corpus.js";
import { images } from "./scenarios/images.js";
import { largeFile } from "./scenarios/large-file.js";
import { pubtoolsPush } from "./scenarios/pubtools-push.js";
import { pulp3Sync } from "./scenarios/pulp3-sync.js";
import { scale } from "./scenarios/scale.js";
import { search } from "./scenarios/search.js";
import { serving } from "./scenarios/serving.js";
import { startUp } from "./scenarios/start-up.js";
import { sync } from "./scenarios/sync.js";
import { yumPush } from "./scenarios/yum-push.js";
import { describeMachine, renderTable } from "./table.js";

// A scenario has `rows`, and a `round({ dir, corpus })` that gives, or promises, the figures which its rows name.
const SCENARIOS = {
  push: yumPush,
  serving,
  start: startUp,
  scale,
  large: largeFile,
  sync,
  pulp3: pulp3Sync,
  search,
  images,
  pubtools: pubtoolsPush,
};

const WORK = fileURLToPath(new URL("../.bench", import.meta.url));

function readOptions() {
  const options = {
    packages: { type: "string", default: "10000" },
    rounds: { type: "string", default: "3" },
    only: { type: "string" },
  };
  const { only, ...values } = parseArgs({ options }).values;
  if (only !== undefined && !Object.hasOwn(SCENARIOS, only))
    throw new Error(`--only takes one of ${Object.keys(SCENARIOS).join(", ")}, not "${only}".`);
  for (const [name, text] of Object.entries(values)) {
    if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${name} takes a whole number above 0, not "${text}".`);
  }
  return {
    packages: Number(values.packages),
    rounds: Number(values.rounds),
    scenarios: only ? [SCENARIOS[only]] : Object.values(SCENARIOS),
  };
}

async function runRound(scenario, corpus) {
  // Beside the checkout, because the temporary directory may be in memory, where a sync costs nothing.
  const dir = mkdtempSync(join(WORK, "round-"));
  try {
    return await scenario.round({ dir, corpus });
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

try {
  const { packages, rounds, scenarios } = readOptions();
  mkdirSync(WORK, { recursive: true });
  const corpus = scenarios.every((one) => one.needsNoPackages) ? undefined : findCorpus(WORK, packages + 1);
  const results = [];
  for (const scenario of scenarios) {
    const figures = [];
    const own = scenario.isSlow && scenarios.length > 1 ? 1 : rounds;
    for (let round = 1; round <= own; round++) {
      console.error(`${scenario.name}: round ${round} of ${own}`);
      figures.push(await runRound(scenario, corpus));
    }
    results.push({ rows: scenario.rows, rounds: figures });
  }
  const size = corpus ? `${packages} packages, and then one more. ` : "";
  console.log(`${size}Median (range) over ${rounds} round(s), or one for the slow scenarios.\n`);
  console.log(`${renderTable(results)}\n\n${describeMachine(WORK)}`);
} catch (error) {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
