import { EventEmitter } from "node:events";
import type { Logger } from "../../task/logger.js";
import type { Database } from "../database/database.js";
import type { Home } from "../home.js";
import { EmbeddedWorkers } from "./embedded-workers.js";
import { nextChange } from "./next-change.js";
import { liveWorkers } from "./presence.js";
import type { Ending, KnownWorker, RunningTask, TaskQueue, TaskRequest, Workers } from "./queue.js";
import { closeTask, insertTask, openAmong, updateTask } from "./task-rows.js";

/** How soon a change that another process made is noticed. */
const POLL_MS = 200;

/** The queue in the home's own database. Any number of processes on the machine can share it. */
export class EmbeddedQueue implements TaskQueue {
  private readonly events = new EventEmitter().setMaxListeners(0);

  constructor(
    private readonly home: Home,
    private readonly log: Logger,
  ) {}

  async submit(request: TaskRequest, tx?: Database): Promise<string> {
    const id = await (tx
      ? insertTask(tx, request)
      : this.home.db.transaction().execute((own) => insertTask(own, request)));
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

  work(run: (task: RunningTask) => Promise<Ending>, concurrency: number): Workers {
    return new EmbeddedWorkers({
      home: this.home,
      log: this.log,
      events: this.events,
      run,
      concurrency,
      pollEvery: POLL_MS,
    });
  }

  workers(): Promise<KnownWorker[]> {
    return liveWorkers(this.home);
  }
}
