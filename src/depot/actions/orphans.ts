import { setImmediate } from "node:timers/promises";
import { PULP_UNIT_TYPES } from "../../formats/pulp/unit-types.js";
import { batches, groupBy } from "../../task/collections.js";
import { deleteOrphans } from "../delete-orphans.js";
import type { Job } from "../job.js";
import { Shelf } from "../search/scope.js";
import type { Action } from "./action.js";

/** With neither, every orphan goes. */
export type OrphanArgs = {
  readonly type?: string;
  readonly units?: readonly { readonly type: string; readonly id: string }[];
};

const BATCH_SIZE = 500;

export const deleteOrphansAction: Action<OrphanArgs> = {
  name: "delete_orphans",
  taskType: "pulp.server.managers.content.orphan.delete_orphans",
  describe: () => ({ repository: null, tags: ["pulp:content_unit:orphans"] }),
  async run(job, { type, units }) {
    const deleteAllOf = (one: string): Promise<number> =>
      deleteAmong(job, one, new Shelf(job.home.db, "orphans", one).pages(BATCH_SIZE));
    if (units) {
      for (const [one, own] of groupBy(units, (unit) => unit.type))
        await deleteAmong(
          job,
          one,
          batches(
            own.map(({ id }) => id),
            BATCH_SIZE,
          ),
        );
      return null;
    }
    if (type !== undefined) return deleteAllOf(type);
    const counts: Record<string, number> = {};
    for (const one of PULP_UNIT_TYPES.keys()) {
      const count = await deleteAllOf(one);
      if (count > 0) counts[one] = count;
    }
    return counts;
  },
};

export const ORPHAN_ACTIONS: readonly Action<never>[] = [deleteOrphansAction];

async function deleteAmong(
  { home, task }: Job,
  type: string,
  pages: Iterable<string[]> | AsyncIterable<string[]>,
): Promise<number> {
  let count = 0;
  for await (const uuids of pages) {
    task.throwIfCancelled();
    count += await deleteOrphans(home, type, uuids);
    await setImmediate();
  }
  return count;
}
