import { RpmUnit } from "../../clients/pulp/models/units.js";
import { Criteria } from "../../clients/pulp/search/criteria.js";
import { Matcher } from "../../clients/pulp/search/matcher.js";
import { batches } from "../../task/collections.js";
import { PubhouseError } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";
import { findRepositories } from "./publishing.js";
import { type PulpTask, type PulpTaskOptions, runPulpTask } from "./pulp-task.js";

const DAY = 86_400_000;

/** In days. */
export interface Thresholds {
  readonly temporaryRepositories: number;
  readonly uploadedRpms: number;
}

export function collectGarbage(thresholds: Thresholds, options: PulpTaskOptions): Promise<void> {
  return runPulpTask("garbage-collect", options, "read", async (run) => {
    const { task } = run;
    const given = task.env.PULP_GC_UNASSOCIATE_BATCH_LIMIT || "10000";
    if (!/^0*[1-9]\d*$/.test(given)) {
      const message = `PULP_GC_UNASSOCIATE_BATCH_LIMIT is "${given}". Set it to a whole number above 0.`;
      throw new PubhouseError("failed", message);
    }
    await task.step("Delete temporary repos", () => deleteTemporary(run, thresholds.temporaryRepositories));
    await task.step("Clean all-rpm-content", () =>
      removeOldRpms(run, thresholds.uploadedRpms, Number(given)),
    );
  });
}

async function deleteTemporary({ client, task }: PulpTask, days: number): Promise<void> {
  const temporary = await (
    await client.searchRepository(Criteria.withField("isTemporary", true), task)
  ).toArray();
  const old = temporary.filter(({ created }) => created && Date.now() - created.getTime() > days * DAY);
  if (old.length === 0) task.log.info(`No repo(s) found older than ${days} day(s)`);
  await settleAll(old, Infinity, (repository) => {
    const created = repository.created?.toISOString().slice(0, 19).replace("T", " ");
    task.log.info(`Deleting ${repository.id} (created on ${created})`);
    return repository.delete(task);
  });
  task.log.info("Temporary repo(s) deletion completed");
}

async function removeOldRpms(run: PulpTask, days: number, batchSize: number): Promise<void> {
  const { task } = run;
  task.log.info("Start old all-rpm-content deletion");
  const [repository] = await findRepositories(run, ["all-rpm-content"]);
  if (!repository) return task.log.info("No repos found for cleaning.");
  task.log.info("Collecting unit batches for deletion");
  const rpms = Criteria.withUnitType(RpmUnit, ["unitId"]);
  const cutOff = new Date(Math.max(0, Date.now() - days * DAY));
  const isOld = Criteria.withField("cdnPublished", Matcher.lessThan(cutOff));
  const old = await (await repository.searchContent(Criteria.and(rpms, isOld), task)).toArray();
  if (old.length === 0) return task.log.info(`No all-rpm-content found older than ${days}`);
  for (const batch of batches(old, batchSize)) {
    task.log.info("Submitting batch for deletion");
    const ids = Matcher.in(batch.flatMap(({ unitId }) => unitId ?? []));
    await repository.removeContent(Criteria.and(rpms, Criteria.withField("unitId", ids)), task);
    for (const { name } of batch) task.log.info(`Old all-rpm-content deleted: ${name}`);
  }
}
