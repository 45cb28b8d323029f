import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "rolldown";
import { measure, run } from "../measure.js";
import { pubhouse } from "../pubhouse.js";
import { median } from "../table.js";
import { expectListed } from "./yum-push.js";

const [FEW, MANY] = [10_000, 100_000];
const PEER = "the same at 10,000";

const row = (work, unit, figure, target) => ({
  work,
  unit,
  peer: PEER,
  ours: (r) => figure(r.many),
  theirs: (r) => figure(r.few),
  ...target,
});

const rows = [
  row("First push of 100,000", "s", (r) => r.first.seconds, { atMost: 12 }),
  row("One more, pushed alone", "s", (r) => r.alone.seconds, { atMost: 3 }),
  row("One more, pushed with all the others", "s", (r) => r.withAll.seconds, { atMost: 3 }),
  row(
    "Peak memory of those pushes",
    "MB",
    (r) => Math.max(r.first.megabytes, r.alone.megabytes, r.withAll.megabytes),
    { under: 600 },
  ),
  row("Size of the database", "MB", (r) => r.database),
  row("Size of the indexes and their parts", "MB", (r) => r.indexes),
];

/** rpmbuild would take half an hour, so these come from the tests' own writer. */
async function loadWriter(dir) {
  const outfile = join(dir, "rpm.mjs");
  const input = fileURLToPath(new URL("../../test/support/rpm.ts", import.meta.url));
  await build({ input, platform: "node", external: /^[^./]/, output: { file: outfile } });
  const { buildRpm } = await import(pathToFileURL(outfile));
  return (folder, name) => {
    const files = Object.fromEntries(
      Array.from({ length: 20 }, (_, at) => [`/usr/share/${name}/part-${at}.dat`, ""]),
    );
    const changelog = Array.from({ length: 10 }, (_, at) => ({
      time: 1_700_000_000 - at * 86_400,
      author: `Build system - 1.0-${10 - at}`,
      text: `- Rebuild ${name} against the libraries of week ${at}`,
    }));
    const rpm = buildRpm({
      name,
      files,
      changelog,
      requires: ["glibc >= 2.34", `lib${name}`],
      provides: [`lib${name}`],
    });
    mkdirSync(join(folder, "bench/RPMS"), { recursive: true });
    writeFileSync(join(folder, `bench/RPMS/${name}.rpm`), rpm);
    return rpm.length;
  };
}

function measureAt(dir, count, writeRpm) {
  const [staging, alone, home, site] = ["staging", "alone", "home", "site"].map((name) => join(dir, name));
  const nameOf = (at) => `${"abcdefghijklmnopqrstuvwxyz"[at % 26]}part${at}`;
  let payload = 0;
  for (let at = 0; at < count; at++) payload += writeRpm(staging, nameOf(at));
  const push = (source) => measure(...pubhouse(home, "push", source, "--allow-unsigned"));
  const first = push(staging);
  const database = statSync(join(home, "pubhouse.db")).size / 1e6;
  const indexes = (Number.parseInt(run(["du", "-sb", join(home, "blobs")]).stdout, 10) - payload) / 1e6;
  const middleOfThree = (stageOneMore) => {
    const pushes = [1, 2, 3].map((turn) => push(stageOneMore(turn)));
    const megabytes = Math.max(...pushes.map((one) => one.megabytes));
    return { seconds: median(pushes.map((one) => one.seconds)), megabytes };
  };
  const withAll = middleOfThree((turn) => {
    writeRpm(staging, `middle-${turn}`);
    return staging;
  });
  const pushedAlone = middleOfThree((turn) => {
    writeRpm(`${alone}-${turn}`, `next-${turn}`);
    return `${alone}-${turn}`;
  });
  run(...pubhouse(home, "export", site));
  expectListed(join(site, "pulp/repos/bench"), count + 6);
  return { first, withAll, alone: pushedAlone, database, indexes };
}

async function round({ dir }) {
  const writeRpm = await loadWriter(dir);
  return {
    few: measureAt(join(dir, "few"), FEW, writeRpm),
    many: measureAt(join(dir, "many"), MANY, writeRpm),
  };
}

export const scale = { name: "100,000 packages", rows, round, needsNoPackages: true, isSlow: true };
