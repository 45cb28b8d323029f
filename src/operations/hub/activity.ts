import { isAllowed } from "../../depot/accounts/grants.js";
import type { Schema } from "../../depot/database/schema.js";
import type { KnownWorker } from "../../depot/queue/queue.js";
import type { Job } from "../../formats/hub/job.js";
import { JOB_ACTION } from "./dispatch.js";
import type { Hub } from "./hub.js";
import type { Actor } from "./rights.js";

const TASK_COLUMNS = ["id", "action", "resource", "state", "worker", "created_at"] as const;
const SCHEDULE_COLUMNS = [
  "repository",
  "distributor",
  "schedule",
  "enabled",
  "next_run",
  "consecutive_failures",
] as const;

/** Tasks and schedules are the Pulp API's, and undefined for an account that may not read them there. */
export interface Activity {
  readonly workers: readonly KnownWorker[];
  readonly jobs: readonly Job[];
  readonly tasks?: readonly Pick<Schema["tasks"], (typeof TASK_COLUMNS)[number]>[];
  readonly schedules?: readonly Pick<Schema["schedules"], (typeof SCHEDULE_COLUMNS)[number]>[];
}

export async function readActivity(hub: Hub, actor: Actor): Promise<Activity> {
  const { db } = hub.home;
  const mayRead = (resource: string): Promise<boolean> => isAllowed(db, actor.login, "READ", resource);
  const tasks = db
    .selectFrom("tasks")
    .select(TASK_COLUMNS)
    .where("action", "!=", JOB_ACTION)
    .orderBy("number", "desc")
    .limit(25);
  const schedules = db
    .selectFrom("schedules")
    .select(SCHEDULE_COLUMNS)
    .orderBy("enabled", "desc")
    .orderBy("next_run")
    .limit(200);
  return {
    workers: await hub.queue.workers(),
    jobs: await hub.jobs(actor, { limit: 25 }),
    tasks: (await mayRead("/v2/tasks/")) ? await tasks.execute() : undefined,
    schedules: (await mayRead("/v2/repositories/")) ? await schedules.execute() : undefined,
  };
}
