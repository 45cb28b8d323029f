import { EventEmitter } from "node:events";
import type { Logger } from "../../task/logger.js";
import type { Database } from "../database/database.js";
import type { Home } from "../home.js";
import { nextChange, POLL_MS } from "./next-change.js";
import { liveWorkers } from "./presence.js";
import type { Ending, KnownWorker, RunningTask, TaskQueue, TaskRequest, Workers } from "./queue.js";
import type { Setup } from "./running-tasks.js";
import { closeTask, insertTask, openAmong, updateTask } from "./task-rows.js";

/** What the queues have in common: the records in `tasks`. They differ in how a task gets to a worker. */
export abstract class TableQueue implements TaskQueue {
  /** Says "change" whenever this process has changed a task. */
  protected readonly events = new EventEmitter().setMaxListeners(0);

  constructor(
    protected readonly home: Home,
    protected readonly log: Logger,
  ) {}

  abstract work(run: (task: RunningTask) => Promise<Ending>, concurrency: number): Workers;

  /** Called in each transaction after which another task may be free to run. */
  protected abstract offer(tx: Database): Promise<void>;

  async submit(request: TaskRequest, tx?: Database): Promise<string> {
    const insert = async (into: Database): Promise<string> => {
      const id = await insertTask(into, request);
      await this.offer(into);
      return id;
    };
    const id = await (tx ? insert(tx) : this.home.db.transaction().execute(insert));
    this.events.emit("change");
    return id;
  }

  async cancel(ids: readonly string[]): Promise<void> {
    await this.home.db.transaction().execute(async (tx) => {
      for (const { id, state } of await openAmong(tx, ids)) {
        await (state === "waiting"
          ? closeTask(tx, id, { state: "canceled" })
          : updateTask(tx, id, { cancel_asked: 1 }));
      }
      await this.offer(tx);
    });
    this.events.emit("change");
  }

  async settled(ids: readonly string[], limit: number): Promise<void> {
    for (const deadline = Date.now() + limit; Date.now() < deadline; ) {
      // Listening first, so that no change falls between the look and the wait.
      const change = nextChange(this.events, Math.min(POLL_MS, deadline - Date.now()));
      try {
        if ((await openAmong(this.home.db, ids)).length === 0) return;
        await change.seen;
      } finally {
        change.dismiss();
      }
    }
  }

  protected setup(run: Setup["run"], concurrency: number): Setup {
    const { home, log, events } = this;
    return { home, log, events, run, concurrency, offer: (tx) => this.offer(tx) };
  }

  workers(): Promise<KnownWorker[]> {
    return liveWorkers(this.home);
  }
}
