import type { Repository } from "../../clients/pulp/models/repository.js";
import { ErratumUnit, FileUnit, ModulemdUnit, RpmUnit } from "../../clients/pulp/models/units.js";
import { Criteria } from "../../clients/pulp/search/criteria.js";
import { Matcher } from "../../clients/pulp/search/matcher.js";
import type { Release } from "../../release/report.js";
import type { ItemRecord } from "../../task/collector.js";
import { settleAll } from "../../task/settle-all.js";
import type { RepositoryEdit } from "../repositories/edits.js";
import { flushStep, publishStep } from "./publishing.js";
import { type PulpTask, type PulpTaskOptions, runPulpTask } from "./pulp-task.js";
import { countsIn, isDone, logCounts, logRelease, releaseAndPublish, requireEditable } from "./releasing.js";
import { removalRecords } from "./removal-records.js";

const RECORDED = [
  [RpmUnit, Criteria.withUnitType(RpmUnit, ["sha256sum"])],
  [FileUnit, Criteria.withUnitType(FileUnit)],
  [ModulemdUnit, Criteria.withUnitType(ModulemdUnit, [])],
  [ErratumUnit, Criteria.withUnitType(ErratumUnit, [])],
] as const;

/** With no `types`, it removes everything. */
export function clearRepositories(
  ids: readonly string[],
  types: readonly string[],
  options: PulpTaskOptions,
): Promise<void> {
  return runPulpTask("clear-repo", options, "write", async (run) => {
    const { task } = run;
    const repositories = await task.step("Check repos", () => requireEditable(run, ids));
    const publish = async (): Promise<void> => {
      await publishStep(run, repositories, { clean: true });
      await flushStep(run, repositories);
    };
    let release: Release | undefined;
    let records: ItemRecord[] = [];
    const hasCleared = await task.optionalStep("Clear content", async () => {
      const doomed = await settleAll(repositories, 4, (one) => recordsOf(run, one, types));
      const edits = repositories.flatMap((one): RepositoryEdit[] => {
        const held = Object.keys(countsIn(one, types));
        return held.length === 0
          ? []
          : [{ action: "remove", repository: one.id, criteria: { type_ids: held } }];
      });
      release = await releaseAndPublish(run, `clear ${ids.join(" ")}`, edits, publish);
      if (!isDone(release)) return;
      records = doomed.flat();
      for (const one of repositories) logCounts(run, one.id, "removed", countsIn(one, types), release);
    });
    if (!hasCleared) await publish();
    await task.optionalStep("Record push items", () => options.collector.updatePushItems(records));
    logRelease(run, release);
  });
}

async function recordsOf(
  { task }: PulpTask,
  repository: Repository,
  types: readonly string[],
): Promise<ItemRecord[]> {
  const held = countsIn(repository, types);
  const records: ItemRecord[] = [];
  for (const [{ typeIds }, ofClass] of RECORDED) {
    const wanted = Criteria.withField("contentTypeId", Matcher.in(typeIds.filter((id) => id in held)));
    for await (const unit of await repository.searchContent(
      Criteria.and<RpmUnit | FileUnit | ModulemdUnit | ErratumUnit>(ofClass, wanted),
      task,
    ))
      records.push(...removalRecords(unit, null));
  }
  return records;
}
