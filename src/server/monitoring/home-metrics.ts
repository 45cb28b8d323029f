import type { Home } from "../../depot/home.js";
import type { TaskQueue } from "../../depot/queue/queue.js";
import type { Job } from "../../formats/hub/job.js";
import { gauge, type Metric } from "../../formats/prometheus.js";
import type { ReleaseState } from "../../release/ledger.js";

// Every state is always listed, so that an alert has a series to watch before the first such case.
const NO_RELEASES: Record<ReleaseState, number> = {
  planned: 0,
  running: 0,
  published: 0,
  interrupted: 0,
  "rolled-back": 0,
  "needs-attention": 0,
};
const NO_JOBS: Record<Job["state"], number> = {
  waiting: 0,
  running: 0,
  "awaiting-approval": 0,
  scheduled: 0,
  finished: 0,
};
const NO_TASKS = { waiting: 0, running: 0 };

interface StateCount {
  readonly state: string;
  readonly count: number | string | bigint;
}

/** The same in every process of a home. It reads indexes by state, and nothing that grows with the content. */
export async function homeMetrics(home: Home, queue: TaskQueue): Promise<Metric[]> {
  const { db } = home;
  const count = db.fn.countAll().as("count");
  const jobs = await db.selectFrom("jobs").select(["state", count]).groupBy("state").execute();
  const tasks = await db
    .selectFrom("tasks")
    .select(({ fn }) => ["state", count, fn.min("created_at").as("oldest")])
    .where("state", "in", Object.keys(NO_TASKS))
    .groupBy("state")
    .execute();
  const oldest = tasks.find(({ state }) => state === "waiting")?.oldest;
  return [
    byState("pubhouse_releases", "Releases in the history.", NO_RELEASES, await countReleases(home)),
    byState("pubhouse_jobs", "The hub's jobs.", NO_JOBS, jobs),
    byState("pubhouse_queue_tasks", "Tasks in the queue, the runs of jobs among them.", NO_TASKS, tasks),
    gauge(
      "pubhouse_queue_oldest_waiting_seconds",
      "The age of the oldest waiting task, or 0.",
      oldest === undefined ? 0 : Math.max(0, Date.now() - Number(oldest)) / 1000,
    ),
    gauge("pubhouse_workers", "Live processes that run tasks.", (await queue.workers()).length),
  ];
}

/** A release whose process has died is still stored as running. */
async function countReleases({ db, sessions }: Home): Promise<StateCount[]> {
  const settled = await db
    .selectFrom("releases")
    .select(["state", db.fn.countAll().as("count")])
    .where("state", "!=", "running")
    .groupBy("state")
    .execute();
  const running = await db.selectFrom("releases").select("owner").where("state", "=", "running").execute();
  const counts: StateCount[] = [...settled];
  for (const { owner } of running)
    counts.push({ state: (await sessions.isAlive(owner, db)) ? "running" : "interrupted", count: 1 });
  return counts;
}

function byState(
  name: string,
  help: string,
  none: Record<string, number>,
  rows: readonly StateCount[],
): Metric {
  const counts = { ...none };
  for (const { state, count } of rows) counts[state] = (counts[state] ?? 0) + Number(count);
  const samples = Object.entries(counts).map(([state, value]) => ({ labels: { state }, value }));
  return { name, type: "gauge", help, samples };
}
