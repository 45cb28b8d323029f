import { once } from "node:events";
import { onTestFinished } from "vitest";
import { Home } from "../../src/depot/home.js";
import { openQueue as queueOf } from "../../src/depot/queue/open-queue.js";
import type { Ending, RunningTask } from "../../src/depot/queue/queue.js";
import type { JsonObject } from "../../src/formats/json.js";
import { Logger } from "../../src/task/logger.js";
import { Pubhouse } from "./pubhouse.js";

export const FINISHED: Ending = { state: "finished", result: null, spawned: [] };

/** For `expect.poll` on a busy machine. */
export const PATIENT = { timeout: 60_000, interval: 20 };

/** A connection to a home and its queue, as one more process would have them, until the test ends. */
export async function openQueue(pubhouse = new Pubhouse()) {
  const home = await Home.open(pubhouse.home, "write", pubhouse.env);
  onTestFinished(() => home.close());
  const logged: string[] = [];
  const log = new Logger((record) => void logged.push(record.message), "test");
  const queue = queueOf(home, log);
  const row = (id: string) =>
    home.db.selectFrom("tasks").selectAll().where("id", "=", id).executeTakeFirstOrThrow();
  return {
    pubhouse,
    home,
    queue,
    log,
    logged,
    row,
    states: (...ids: string[]) => Promise.all(ids.map(async (id) => (await row(id)).state)),
    submit: (action: string, resource: string | null, args: JsonObject = {}) =>
      queue.submit({ action, resource, args, tags: [] }),
    work(run: (task: RunningTask) => Promise<Ending>, concurrency = 8) {
      const workers = queue.work(run, concurrency);
      onTestFinished(() => workers.stop());
      return workers;
    },
  };
}

/** Tasks that run until the test ends them, or their signal does. They go by their action's name. */
export function heldTasks() {
  const started: string[] = [];
  const running = new Map<string, { task: RunningTask; end(ending?: Ending): void }>();
  return {
    started,
    running,
    run: (task: RunningTask) =>
      new Promise<Ending>((resolve) => {
        started.push(task.action);
        running.set(task.action, { task, end: (ending = FINISHED) => resolve(ending) });
        if (task.signal.aborted) resolve({ state: "stopped" });
        once(task.signal, "abort").then(() => resolve({ state: "stopped" }));
      }),
  };
}
