import type { Repository } from "../../../clients/pulp/models/repository.js";
import { Criteria } from "../../../clients/pulp/search/criteria.js";
import type { PushItem } from "../../../sources/push-item.js";
import { findRepositories } from "../publishing.js";
import type { PulpTask } from "../pulp-task.js";

/**
 * Adds each certificate's versions to the notes of its repositories, and of those for the same product,
 * platform and architecture. `changed` receives each as it was, before it is written.
 */
export async function addProductVersions(
  run: PulpTask,
  items: readonly PushItem[],
  changed: Repository[],
): Promise<void> {
  for (const item of items) {
    if (item.type !== "productid") continue;
    const versions = item.products.flatMap(({ version }) => version ?? []);
    for (const destination of await findRepositories(run, item.dest)) {
      for (const repository of await familyOf(run, destination)) {
        const known = repository.productVersions ?? [];
        if (versions.every((version) => known.includes(version))) continue;
        changed.push(repository);
        const productVersions = [...new Set([...known, ...versions])];
        await run.client.updateRepository(repository.with({ productVersions }), run.task);
      }
    }
  }
}

async function familyOf({ client, task }: PulpTask, repository: Repository): Promise<Repository[]> {
  const fields = ["arch", "engProductId", "platformFullVersion"] as const;
  if (fields.some((field) => !repository[field])) return [repository];
  const alike = Criteria.and(...fields.map((field) => Criteria.withField(field, repository[field] ?? null)));
  return (await client.searchRepository(alike, task)).toArray();
}
