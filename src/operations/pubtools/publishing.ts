import type { Repository } from "../../clients/pulp/models/repository.js";
import { Criteria } from "../../clients/pulp/search/criteria.js";
import { type Cached, flushUdCache } from "../../clients/ud-cache/client.js";
import { batches } from "../../task/collections.js";
import { settleAll } from "../../task/settle-all.js";
import { unmet } from "./errors.js";
import type { PulpTask } from "./pulp-task.js";

/** Those of the repositories that exist. */
export async function findRepositories(
  { client, task }: PulpTask,
  ids: Iterable<string>,
): Promise<Repository[]> {
  const found: Repository[] = [];
  for (const batch of batches([...new Set(ids)], 1000))
    found.push(...(await (await client.searchRepository(Criteria.withId(batch), task)).toArray()));
  return found;
}

export async function requireRepositories(run: PulpTask, ids: readonly string[]): Promise<Repository[]> {
  const found = await findRepositories(run, ids);
  const known = new Set(found.map(({ id }) => id));
  const missing = [...new Set(ids)].filter((id) => !known.has(id)).sort();
  if (missing.length > 0) throw unmet(`Requested repo(s) don't exist: ${missing.join(", ")}`);
  return found;
}

/** The ids of the repositories that have such a distributor. */
export async function findByDistributor(
  { client, task }: PulpTask,
  criteria: Criteria,
): Promise<Set<string>> {
  const distributors = await (await client.searchDistributor(criteria, task)).toArray();
  return new Set(distributors.flatMap(({ repoId }) => repoId ?? []));
}

/** The step `publish`. Tells whether it ran. */
export function publishStep(
  { task, options }: PulpTask,
  repositories: readonly Repository[],
  { clean, force }: { readonly clean?: boolean; readonly force?: boolean } = options,
): Promise<boolean> {
  return task.optionalStep("Publish", async () => {
    await settleAll(repositories, Infinity, (repository) => {
      task.log.info(`Publishing ${repository.id}`);
      return repository.publish({ clean, force, signal: task.signal });
    });
  });
}

/** The step `flush-ud-cache`. */
export async function flushStep(
  { task, options: { udCache } }: PulpTask,
  repositories: readonly Repository[],
  advisories: readonly string[] = [],
): Promise<void> {
  await task.optionalStep("Flush UD cache", async () => {
    if (udCache === undefined) return task.log.info("UD cache flush is not enabled.");
    const known = repositories.filter(({ engProductId }) => engProductId !== undefined);
    const products = new Set(known.map(({ engProductId }) => String(engProductId)));
    const entries: Cached[] = [
      ...known.map(({ id }) => ["repo", id] as const),
      ...[...products].map((id) => ["eng-product", id] as const),
      ...advisories.map((id) => ["erratum", id] as const),
    ];
    await flushUdCache(udCache, entries, task);
  });
}

/** How push, publish, delete and fix-cves end. */
export async function publishSequence(
  run: PulpTask,
  repositories: readonly Repository[],
  {
    advisories,
    markPublished = async () => {},
  }: { advisories?: readonly string[]; markPublished?(): Promise<void> } = {},
): Promise<void> {
  await publishStep(run, repositories);
  await run.task.hooks.call("task_pulp_flush", {});
  await run.task.optionalStep("Set cdn_published", markPublished);
  await flushStep(run, repositories, advisories);
}
