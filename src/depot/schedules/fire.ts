import { parseInterval, runAfter } from "../../formats/pulp/interval.js";
import { taskOf } from "../actions/action.js";
import { publish } from "../actions/publish.js";
import type { Database } from "../database/database.js";
import type { TaskQueue, TaskRequest } from "../queue/queue.js";
import { OPEN_STATES } from "../queue/task-rows.js";
import { sync } from "../sync/actions.js";
import { overrideOf, type ScheduleRow } from "./schedules.js";

const SCHEDULES_PER_WRITE = 100;

/**
 * Submits a task for each schedule that is due. The schedule moves on in the same transaction, so
 * however many workers do this, and whenever one dies, a run is neither lost nor repeated.
 */
export async function fireSchedules(db: Database, queue: TaskQueue, now: number): Promise<void> {
  // With nothing to do, the write lock is left alone.
  while ((await dueSchedules(db, now)).length > 0) {
    await db.transaction().execute(async (tx) => {
      for (const row of await dueSchedules(tx, now)) {
        if (await advance(tx, row, now)) await queue.submit({ ...requestOf(row), schedule: row.id }, tx);
      }
    });
  }
}

/** One whose last run is still open stays due until that ends, so its tasks never pile up. */
function dueSchedules(db: Database, now: number): Promise<ScheduleRow[]> {
  const busy = db
    .selectFrom("tasks")
    .select("schedule_id")
    .where("state", "in", OPEN_STATES)
    .where("schedule_id", "is not", null);
  return db
    .selectFrom("schedules")
    .selectAll()
    .where("enabled", "=", 1)
    .where("next_run", "<=", now)
    .where("id", "not in", busy)
    .orderBy("next_run")
    .limit(SCHEDULES_PER_WRITE)
    .execute();
}

/** Counts one run, however many were missed. False if another worker was first, where writers overlap. */
async function advance(tx: Database, row: ScheduleRow, now: number): Promise<boolean> {
  const remaining_runs = row.remaining_runs === null ? null : row.remaining_runs - 1;
  const isLast = remaining_runs === 0;
  const { numUpdatedRows } = await tx
    .updateTable("schedules")
    .set({
      enabled: Number(!isLast),
      remaining_runs,
      next_run: isLast ? null : runAfter(parseInterval(row.schedule), row.first_run, now),
      last_run_at: now,
      total_run_count: row.total_run_count + 1,
    })
    .where("id", "=", row.id)
    .where("enabled", "=", 1)
    .where("next_run", "=", row.next_run)
    .executeTakeFirstOrThrow();
  return numUpdatedRows > 0n;
}

function requestOf(row: ScheduleRow): TaskRequest {
  const { repository, distributor } = row;
  const override = overrideOf(row);
  return distributor === ""
    ? taskOf(sync, { repository, override })
    : taskOf(publish, { repository, distributor, override });
}
