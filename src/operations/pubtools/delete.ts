import type { Unit } from "../../clients/pulp/models/units.js";
import { batches, compareText, groupBy } from "../../task/collections.js";
import type { RepositoryEdit } from "../repositories/edits.js";
import { unmet } from "./errors.js";
import { isModuleName, type Keys } from "./find-units.js";
import { findRepositories, publishSequence } from "./publishing.js";
import { type PulpTaskOptions, runPulpTask } from "./pulp-task.js";
import { isDone, logCounts, logRelease, releaseAndPublish } from "./releasing.js";
import { removalRecords } from "./removal-records.js";
import { Removals } from "./removals.js";

export interface DeleteRequest {
  readonly repositories: readonly string[];
  /** Paths of files, file names of RPMs and names of modules. */
  readonly files: readonly string[];
  readonly advisories: readonly string[];
  readonly signingKeys: readonly string[];
  readonly allowUnsigned: boolean;
}

export function deleteContent(request: DeleteRequest, options: PulpTaskOptions): Promise<void> {
  const { repositories, files, advisories, signingKeys, allowUnsigned } = request;
  const rpms = files.filter((name) => name.endsWith(".rpm")).map((filename) => ({ filename }));
  const keys: Keys =
    signingKeys.length === 0 && allowUnsigned ? [undefined] : signingKeys.map((key) => key.toLowerCase());
  if (files.length + advisories.length === 0) throw unmet("One of --file or --advisory is required");
  if (files.length > 0 && repositories.length === 0) throw unmet("Repository names in --repo is required");
  if (rpms.length > 0 && keys.length === 0)
    throw unmet("One of --signing-key or --allow-unsigned is required to delete RPMs");

  return runPulpTask("delete", options, "write", async (run) => {
    const removals = new Removals(run);
    await removals.addFiles(repositories, files);
    await removals.addRpms(repositories, rpms, keys);
    await removals.addModules(repositories, files.filter(isModuleName), keys);
    await removals.addAdvisories(repositories, advisories);
    const chosen = [...removals.chosen]
      .sort(([a], [b]) => compareText(a, b))
      .map(([id, units]) => ({ id, byType: [...groupBy(units.values(), (unit) => unit.contentTypeId)] }));

    const edits = chosen.flatMap(({ id, byType }) =>
      byType.flatMap(([type, units]) => editsOf(id, type, units)),
    );
    const release = await releaseAndPublish(run, titleOf([...files, ...advisories]), edits, async () => {
      if (chosen.length > 0) await publishSequence(run, await findRepositories(run, removals.chosen.keys()));
    });
    const removed = isDone(release) ? chosen : [];
    for (const { id, byType } of removed)
      logCounts(
        run,
        id,
        "removed",
        Object.fromEntries(byType.map(([type, units]) => [type, units.length])),
        release,
      );
    await run.task.optionalStep("Record push items", async () => {
      for (const { id, byType } of removed)
        await options.collector.updatePushItems(
          byType.flatMap(([, units]) => units.flatMap((unit) => removalRecords(unit, id))),
        );
    });
    logRelease(run, release);
  });
}

// By id, so that a namesake with other content stays.
function editsOf(repository: string, type: string, units: readonly Unit[]): RepositoryEdit[] {
  return [
    ...batches(
      units.flatMap(({ unitId }) => unitId ?? []),
      1000,
    ),
  ].map((ids) => ({
    action: "remove",
    repository,
    criteria: { type_ids: [type], filters: { unit: { _id: { $in: ids } } } },
  }));
}

function titleOf(names: readonly string[]): string {
  return `delete ${names.slice(0, 3).join(" ")}${names.length > 3 ? ` and ${names.length - 3} more` : ""}`;
}
