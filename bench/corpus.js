import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";

/** The paths of `count` RPMs: from BENCH_CORPUS, or made once and kept under `work`. */
export function findCorpus(work, count) {
  const dir = resolve(process.env.BENCH_CORPUS || makeCorpus(join(work, `corpus-${count}`), count));
  const names = readdirSync(dir).filter((name) => name.endsWith(".rpm"));
  if (names.length < count)
    throw new Error(`${dir} holds ${names.length} packages, and ${count} are needed.`);
  return names
    .sort()
    .slice(0, count)
    .map((name) => join(dir, name));
}

function makeCorpus(dir, count) {
  if (existsSync(dir)) return dir;
  const tool = resolve(process.env.PUBHOUSE_SAMPLES ?? "../shared/data", "../tools/make-rpm-corpus");
  if (!existsSync(tool)) {
    throw new Error(
      `${tool} is missing. Set PUBHOUSE_SAMPLES, or point BENCH_CORPUS at a directory of RPMs.`,
    );
  }
  console.error(`Making ${count} packages in ${dir}, once…`);
  // Made aside, so that an interrupted run is not taken for a corpus.
  const partial = `${dir}.partial`;
  rmSync(partial, { recursive: true, force: true });
  execFileSync("/usr/bin/python3", [tool, partial, String(count)], { stdio: ["ignore", 2, 2] });
  renameSync(partial, dir);
  return dir;
}
