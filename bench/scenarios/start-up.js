import { run } from "../measure.js";
import { pubhouse } from "../pubhouse.js";

const RUNS = 30;

const rows = [
  {
    work: "`pubhouse --help`",
    unit: "ms",
    peer: "`node -e 0`",
    ours: (r) => r.help,
    theirs: (r) => r.node,
    atMost: 3,
  },
];

function round({ dir }) {
  const [help, env] = pubhouse(dir, "--help");
  const total = { help: 0, node: 0 };
  for (let done = 0; done < RUNS; done++)
    for (const [name, command] of Object.entries({ help, node: [process.execPath, "-e", "0"] })) {
      const started = performance.now();
      run(command, env);
      total[name] += (performance.now() - started) / RUNS;
    }
  return total;
}

export const startUp = { name: "Starting", rows, round, needsNoPackages: true };
