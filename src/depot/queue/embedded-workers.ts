import type { EventEmitter } from "node:events";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { type JsonObject, parseJson, stringifyJson } from "../../formats/json.js";
import { messageOf } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import type { Home } from "../home.js";
import type { Ending, RunningTask, Workers } from "./queue.js";
import { endTask, nextTask, type TaskRow, updateTask } from "./task-rows.js";

interface Setup {
  readonly home: Home;
  readonly log: Logger;
  /** Says "change" whenever this process has changed a task. */
  readonly events: EventEmitter;
  readonly concurrency: number;
  readonly pollEvery: number;
  run(task: RunningTask): Promise<Ending>;
}

interface Slot {
  readonly stop: AbortController;
  readonly ended: Promise<void>;
}

const REPORT_EVERY_MS = 500;

export const WORKER_NAME = `worker-${process.pid}@${hostname()}`;

/** Claims waiting tasks for this process, and gives the tasks of dead processes back to the queue. */
export class EmbeddedWorkers implements Workers {
  private readonly slots = new Map<string, Slot>();
  private readonly looping: Promise<void>;
  private isStopping = false;
  private wake: () => void = () => {};
  private readonly onChange = (): void => this.wake();

  constructor(private readonly setup: Setup) {
    setup.events.on("change", this.onChange);
    this.looping = this.loop();
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    this.wake();
    await this.looping;
    for (const { stop } of this.slots.values()) stop.abort();
    await Promise.all([...this.slots.values()].map(({ ended }) => ended));
    this.setup.events.off("change", this.onChange);
  }

  private async loop(): Promise<void> {
    while (!this.isStopping) {
      const woken = new Promise<void>((resolve) => {
        this.wake = resolve;
      });
      const timer = setTimeout(this.wake, this.setup.pollEvery);
      try {
        await this.watchRunning();
        while (!this.isStopping && this.slots.size < this.setup.concurrency && (await this.claim()));
      } catch (error) {
        this.setup.log.error(`The task queue failed, and will try again: ${messageOf(error)}`);
      }
      await woken;
      clearTimeout(timer);
    }
  }

  private async watchRunning(): Promise<void> {
    const { db, sessions } = this.setup.home;
    const select = db
      .selectFrom("tasks")
      .select(["id", "owner", "cancel_asked"])
      .where("state", "=", "running");
    for (const { id, owner, cancel_asked } of await select.execute()) {
      const slot = this.slots.get(id);
      if (cancel_asked) slot?.stop.abort();
      if (slot || sessions.isAlive(owner)) continue;
      await db.transaction().execute(async (tx) => {
        const now = await tx.selectFrom("tasks").select("owner").where("id", "=", id).executeTakeFirst();
        if (now?.owner === owner) await endTask(tx, id, { state: "crashed" });
      });
    }
  }

  private async claim(): Promise<boolean> {
    const { home, events } = this.setup;
    // An idle worker only reads.
    if (!(await nextTask(home.db))) return false;
    const { id: owner } = await home.session();
    const row = await home.db.transaction().execute(async (tx) => {
      const next = await nextTask(tx);
      const start = { state: "running", owner, worker: WORKER_NAME, started_at: Date.now() };
      if (next) await updateTask(tx, next.id, { ...start, attempts: next.attempts + 1 });
      return next;
    });
    if (!row) return false;
    const stop = new AbortController();
    const ended = this.runToEnd(row, stop.signal).finally(() => {
      this.slots.delete(row.id);
      events.emit("change");
    });
    this.slots.set(row.id, { stop, ended });
    return true;
  }

  private async runToEnd({ id, action, args, resource, tags }: TaskRow, signal: AbortSignal): Promise<void> {
    const { home, log, run } = this.setup;
    let progress: JsonObject = {};
    let reportedAt = 0;
    const report = (latest: JsonObject): void => {
      progress = latest;
      if (Date.now() - reportedAt < REPORT_EVERY_MS) return;
      reportedAt = Date.now();
      // The end of the task stores the last report in any case.
      updateTask(home.db, id, { progress: stringifyJson(latest) }).catch(() => {});
    };
    const ending = await run({
      id,
      action,
      args: parseJson(args) as JsonObject,
      resource,
      tags: JSON.parse(tags),
      signal,
      report,
    });
    // While this process lives nobody else would end the task, so a full disk is waited out.
    do {
      try {
        return await home.db.transaction().execute(async (tx) => {
          await updateTask(tx, id, { progress: stringifyJson(progress) });
          await endTask(tx, id, ending);
        });
      } catch (error) {
        log.error(`The end of task ${id} could not be recorded: ${messageOf(error)}`);
        await sleep(1000);
      }
    } while (!this.isStopping);
  }
}
