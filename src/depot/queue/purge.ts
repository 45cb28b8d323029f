import { setImmediate as yieldToOthers } from "node:timers/promises";
import type { Database } from "../database/database.js";

export type EndState = "finished" | "error" | "skipped" | "canceled";

const KEPT_MS = 7 * 24 * 60 * 60 * 1000;
const TASKS_PER_WRITE = 500;

/** Deletes the records of ended tasks, a few at a time, so that other writers get their turn. */
export async function purgeTasks(
  db: Database,
  states: readonly EndState[],
  endedBy: number = Date.now(),
): Promise<void> {
  const batch = db
    .selectFrom("tasks")
    .select("id")
    .where("state", "in", states)
    .where("finished_at", "<=", endedBy)
    .limit(TASKS_PER_WRITE);
  const deletion = db.deleteFrom("tasks").where("id", "in", batch);
  while ((await deletion.executeTakeFirstOrThrow()).numDeletedRows > 0n) await yieldToOthers();
}

export function purgeOldTasks(db: Database): Promise<void> {
  return purgeTasks(db, ["finished", "error", "skipped", "canceled"], Date.now() - KEPT_MS);
}
