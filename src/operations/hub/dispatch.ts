import type { Database } from "../../depot/database/database.js";
import type { TaskQueue } from "../../depot/queue/queue.js";
import { OPEN_STATES } from "../../depot/queue/task-rows.js";
import { updateJob } from "./job-rows.js";

export const JOB_ACTION = "hub_job";

/** Gives a task to each job whose time has come, or whose task has ended without it. Any process may. */
export async function enqueueDueJobs(db: Database, queue: TaskQueue): Promise<void> {
  const due = (within: Database): Promise<{ id: string }[]> =>
    within
      .selectFrom("jobs")
      .select("id")
      .where("state", "in", ["waiting", "running", "scheduled"])
      .where(({ or, and, eb, not, exists, selectFrom }) =>
        or([
          and([eb("task_id", "is", null), eb("due_at", "<=", Date.now())]),
          and([
            eb("task_id", "is not", null),
            not(
              exists(
                selectFrom("tasks")
                  .select("tasks.id")
                  .whereRef("tasks.id", "=", "jobs.task_id")
                  .where("tasks.state", "in", OPEN_STATES),
              ),
            ),
          ]),
        ]),
      )
      .orderBy("number")
      .execute();
  // With nothing to do, the write lock is left alone.
  if ((await due(db)).length === 0) return;
  await db.transaction().execute(async (tx) => {
    for (const { id } of await due(tx)) {
      const request = { action: JOB_ACTION, args: { job: id }, resource: null, tags: [`pubhouse:job:${id}`] };
      await updateJob(tx, id, { state: "waiting", due_at: null, task_id: await queue.submit(request, tx) });
    }
  });
}
