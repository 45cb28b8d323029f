import type { Repository } from "../../clients/pulp/models/repository.js";
import type { Release } from "../../release/report.js";
import type { RepositoryEdit } from "../repositories/edits.js";
import { unmet } from "./errors.js";
import { flushStep, publishStep } from "./publishing.js";
import { type PulpTask, type PulpTaskOptions, runPulpTask } from "./pulp-task.js";
import { countsIn, isDone, logCounts, logRelease, releaseAndPublish, requireEditable } from "./releasing.js";

const PACKAGE_TYPES = ["rpm", "srpm"];
const TYPES = [
  ...PACKAGE_TYPES,
  "iso",
  "erratum",
  "modulemd",
  "modulemd_defaults",
  "yum_repo_metadata_file",
  "package_group",
  "package_category",
  "package_environment",
  "package_langpacks",
];

type Pair = readonly [from: Repository, to: Repository];

/** Each pair is `source,destination`. With no `types`, it copies everything. */
export function copyRepositories(
  pairs: readonly string[],
  types: readonly string[],
  options: PulpTaskOptions,
): Promise<void> {
  return runPulpTask("copy-repo", options, "write", async (run) => {
    const { task } = run;
    const found = await task.step("Check repos", () => requirePairs(run, pairs));
    const destinations = [...new Set(found.map(([, to]) => to))];
    const publish = async (): Promise<void> => {
      await publishStep(run, destinations, { clean: false });
      await flushStep(run, destinations);
    };
    let release: Release | undefined;
    const hasCopied = await task.optionalStep("Copy content", async () => {
      const wanted = readTypes(types);
      const edits = found.flatMap(([from, to]): RepositoryEdit[] => {
        const held = Object.keys(countsIn(from, wanted));
        const criteria = { type_ids: held };
        return held.length === 0 ? [] : [{ action: "copy", from: from.id, repository: to.id, criteria }];
      });
      release = await releaseAndPublish(run, `copy ${pairs.join(" ")}`, edits, publish);
      if (isDone(release))
        for (const [from, to] of found) logCounts(run, to.id, "copied", countsIn(from, wanted), release);
    });
    if (!hasCopied) await publish();
    logRelease(run, release);
  });
}

async function requirePairs(run: PulpTask, pairs: readonly string[]): Promise<Pair[]> {
  const bad = pairs.find((pair) => !/^[^\s,]+,[^\s,]+$/.test(pair));
  if (bad !== undefined)
    throw unmet(`Pair(s) must contain two repository IDs, source and destination. Got: '${bad}'`);
  const named = [...new Set(pairs)].sort().map((pair) => pair.split(","));
  const byId = new Map((await requireEditable(run, named.flat())).map((one) => [one.id, one]));
  return named.map(([from = "", to = ""]) => [byId.get(from), byId.get(to)] as Pair);
}

function readTypes(given: readonly string[]): string[] {
  const types = given.map((type) => type.trim().toLowerCase());
  const unknown = types.filter((type) => !TYPES.includes(type));
  if (unknown.length > 0)
    throw unmet(`Unsupported content type(s): ${unknown.join(",")}. Choose from ${TYPES.join(", ")}.`);
  return types.flatMap((type) => (PACKAGE_TYPES.includes(type) ? PACKAGE_TYPES : type));
}
