import { asPulpError } from "../../formats/pulp/errors.js";
import { messageOf } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import { type Environment, Task } from "../../task/task.js";
import { runAction } from "../actions/run-action.js";
import type { Home } from "../home.js";
import { fireSchedules } from "../schedules/fire.js";
import type { DepotSettings } from "../settings.js";
import { purgeOldTasks } from "./purge.js";
import type { Ending, RunningTask, TaskQueue, Workers } from "./queue.js";
import { repeat } from "./repeat.js";

export interface WorkerOptions {
  readonly home: Home;
  readonly queue: TaskQueue;
  readonly settings: DepotSettings;
  readonly env: Environment;
  readonly log: Logger;
  /** How many tasks run at once. */
  readonly concurrency?: number;
  /** By their names, the actions that are not the depot's own. */
  readonly guests?: ReadonlyMap<string, (task: RunningTask) => Promise<Ending>>;
}

export const DEFAULT_CONCURRENCY = 8;
const SCHEDULE_EVERY_MS = 250;
const PURGE_EVERY_MS = 60 * 60 * 1000;

/** Runs the queue's tasks in this process, and does no chores. */
export function startTasks(options: WorkerOptions): Workers {
  return options.queue.work(
    (running) => options.guests?.get(running.action)?.(running) ?? runTask(options, running),
    options.concurrency ?? DEFAULT_CONCURRENCY,
  );
}

/** Runs the queue's tasks in this process, fires the schedules, and purges the records of old tasks. */
export function startWorker(options: WorkerOptions): Workers {
  const { home, queue, log } = options;
  const workers = startTasks(options);
  const chores = [
    repeat("The scheduler", SCHEDULE_EVERY_MS, log, () => fireSchedules(home.db, queue, Date.now())),
    repeat("The purge of old tasks", PURGE_EVERY_MS, log, () => purgeOldTasks(home.db)),
  ];
  return {
    async stop() {
      await Promise.all([workers, ...chores].map((part) => part.stop()));
    },
  };
}

async function runTask({ home, settings, env, log }: WorkerOptions, running: RunningTask): Promise<Ending> {
  const { id, action, resource, signal, report } = running;
  const task = new Task({ env, cwd: home.path, log: log.sink, collectors: [], hooks: [], signal });
  const title = `Task ${id} (${action}${resource === null ? "" : ` of ${resource}`})`;
  try {
    const ending = await runAction({ home, task, settings, report }, running);
    log.debug(`${title} finished`);
    return { state: "finished", ...ending };
  } catch (error) {
    if (signal.aborted) return { state: "stopped" };
    log.warning(`${title} failed: ${messageOf(error)}`);
    return { state: "error", error: asPulpError(error) };
  }
}
