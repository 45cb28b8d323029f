import type { EventEmitter } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { type JsonObject, parseJson } from "../../formats/json.js";
import { asPulpError } from "../../formats/pulp/errors.js";
import { messageOf } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import type { Home } from "../home.js";
import { nextChange } from "./next-change.js";
import { announceWorker, WORKER_NAME } from "./presence.js";
import { Progress } from "./progress.js";
import type { Ending, RunningTask, Workers } from "./queue.js";
import type { Repetition } from "./repeat.js";
import { endTask, isLastAttempt, nextTask, type TaskRow, updateTask } from "./task-rows.js";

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
  readonly isLastAttempt: boolean;
}

const RETRY_MS = 1000;

/** Claims waiting tasks for this process, and gives the tasks of dead processes back to the queue. */
export class EmbeddedWorkers implements Workers {
  private readonly slots = new Map<string, Slot>();
  private readonly presence: Repetition;
  private readonly looping: Promise<void>;
  private isStopping = false;

  constructor(private readonly setup: Setup) {
    this.presence = announceWorker(setup.home, setup.log);
    this.looping = this.loop();
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    this.setup.events.emit("change");
    await this.looping;
    for (const { stop } of this.slots.values()) stop.abort();
    await Promise.all([...this.slots.values()].map(({ ended }) => ended));
    await this.presence.stop();
  }

  private async loop(): Promise<void> {
    const { events, pollEvery, concurrency, log } = this.setup;
    while (!this.isStopping) {
      const change = nextChange(events, pollEvery);
      try {
        await this.watchRunning();
        while (!this.isStopping && this.slots.size < concurrency && (await this.claim()));
      } catch (error) {
        log.error(`The task queue failed, and will try again: ${messageOf(error)}`);
        await sleep(RETRY_MS);
      }
      await change.seen;
    }
  }

  private async watchRunning(): Promise<void> {
    const { db, sessions } = this.setup.home;
    const running = db
      .selectFrom("tasks")
      .select(["id", "owner", "cancel_asked"])
      .where("state", "=", "running");
    for (const { id, owner, cancel_asked } of await running.execute()) {
      const slot = this.slots.get(id);
      if (cancel_asked) slot?.stop.abort();
      if (slot || sessions.isAlive(owner)) continue;
      const wasOrphan = await db.transaction().execute(async (tx) => {
        // Another worker may have noticed first.
        const now = await tx.selectFrom("tasks").select("owner").where("id", "=", id).executeTakeFirst();
        if (now?.owner === owner) await endTask(tx, id, { state: "crashed" });
        return now?.owner === owner;
      });
      if (!wasOrphan) continue;
      this.setup.log.warning(`The worker that ran task ${id} has died.`);
      this.setup.events.emit("change");
    }
  }

  private async claim(): Promise<boolean> {
    const { home, events } = this.setup;
    // A task that kills its process takes its neighbours with it. Their last attempts are kept apart,
    // so that only the culprit is given up.
    const choice = { lastAttempts: ![...this.slots.values()].some((slot) => slot.isLastAttempt) };
    // With nothing to do, the write lock is left alone.
    if (!(await nextTask(home.db, choice))) return false;
    const { id: owner } = await home.session();
    const row = await home.db.transaction().execute(async (tx) => {
      const next = await nextTask(tx, choice);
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
    this.slots.set(row.id, { stop, ended, isLastAttempt: isLastAttempt(row) });
    return true;
  }

  private async runToEnd(row: TaskRow, signal: AbortSignal): Promise<void> {
    const { home, log } = this.setup;
    const progress = new Progress(home.db, row.id);
    const ending = await this.run(row, signal, progress);
    const lastReport = progress.close();
    // While this process lives nobody else would end the task, so a full disk is waited out.
    do {
      try {
        return await home.db.transaction().execute(async (tx) => {
          await updateTask(tx, row.id, { progress: lastReport });
          await endTask(tx, row.id, ending);
        });
      } catch (error) {
        log.error(`The end of task ${row.id} could not be recorded: ${messageOf(error)}`);
        await sleep(RETRY_MS);
      }
    } while (!this.isStopping);
  }

  private async run(row: TaskRow, signal: AbortSignal, { report }: Progress): Promise<Ending> {
    const { id, action, resource } = row;
    try {
      const args = parseJson(row.args) as JsonObject;
      return await this.setup.run({ id, action, args, resource, tags: JSON.parse(row.tags), signal, report });
    } catch (error) {
      return signal.aborted ? { state: "stopped" } : { state: "error", error: asPulpError(error) };
    }
  }
}
