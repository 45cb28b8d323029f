import { missingResource } from "../../formats/pulp/errors.js";
import { sum } from "../../task/collections.js";
import type { Database } from "../database/database.js";
import { isOpen } from "./task-rows.js";

// A group has no record of its own: it exists for as long as a task names it.

const PULP_STATES = [
  "accepted",
  "finished",
  "running",
  "canceled",
  "waiting",
  "skipped",
  "suspended",
  "error",
];

/** How many of the group's tasks are in each of Pulp's states, and in all. */
export async function summarizeGroup(db: Database, group: string): Promise<Record<string, number>> {
  const rows = await db
    .selectFrom("tasks")
    .select(({ fn }) => ["state", fn.countAll().as("count")])
    .where("group_id", "=", group)
    .groupBy("state")
    .execute();
  if (rows.length === 0) throw missingResource({ group_id: group });
  const counts = new Map(rows.map(({ state, count }) => [state, Number(count)]));
  return {
    ...Object.fromEntries(PULP_STATES.map((state) => [state, counts.get(state) ?? 0])),
    total: sum(counts.values()),
  };
}

export async function openTasksOfGroup(db: Database, group: string): Promise<string[]> {
  const rows = await db.selectFrom("tasks").select(["id", "state"]).where("group_id", "=", group).execute();
  if (rows.length === 0) throw missingResource({ group_id: group });
  return rows.filter(({ state }) => isOpen(state)).map(({ id }) => id);
}
