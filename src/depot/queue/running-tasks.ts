import type { EventEmitter } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { type JsonObject, parseJson } from "../../formats/json.js";
import { asPulpError } from "../../formats/pulp/errors.js";
import { messageOf } from "../../task/errors.js";
import type { Fence } from "../../task/fence.js";
import type { Logger } from "../../task/logger.js";
import type { Database } from "../database/database.js";
import type { Home } from "../home.js";
import { nextChange, POLL_MS } from "./next-change.js";
import { WORKER_NAME } from "./presence.js";
import { Progress } from "./progress.js";
import type { Ending, RunningTask } from "./queue.js";
import { endTask, isLastAttempt, type TaskRow, updateTask } from "./task-rows.js";

export interface Setup {
  readonly home: Home;
  readonly log: Logger;
  /** Says "change" whenever this process has changed a task. */
  readonly events: EventEmitter;
  readonly concurrency: number;
  run(task: RunningTask): Promise<Ending>;
  /** Called in each transaction that ends a run. */
  offer(tx: Database): Promise<void>;
}

interface Slot {
  readonly task: string;
  readonly owner: string;
  readonly stop: AbortController;
  readonly ended: Promise<void>;
  readonly isLastAttempt: boolean;
}

const RETRY_MS = 1000;

/** Runs tasks in this process and records their ends, and gives the tasks of dead processes back to the queue. */
export class RunningTasks {
  private readonly slots = new Set<Slot>();
  private looping: Promise<void> | undefined;
  private isStopping = false;

  constructor(private readonly setup: Setup) {}

  get hasRoom(): boolean {
    return !this.isStopping && this.slots.size < this.setup.concurrency;
  }

  /**
   * A task that kills its process takes its neighbours with it. Their last attempts are kept apart, so that
   * only the culprit is given up.
   */
  get takesLastAttempts(): boolean {
    return ![...this.slots].some((slot) => slot.isLastAttempt);
  }

  /** Calls `round` after every change, and five times a second. */
  start(round: () => Promise<void>): void {
    this.looping = this.loop(round);
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    this.setup.events.emit("change");
    await this.looping;
    for (const { stop } of this.slots) stop.abort();
    await Promise.all([...this.slots].map(({ ended }) => ended));
  }

  /** Starts the waiting task that `pick` gives, if any. Calls must not overlap. */
  claim(pick: (tx: Database) => Promise<TaskRow | undefined>): Promise<{ ended: Promise<void> } | undefined> {
    const { home, events } = this.setup;
    return home.sessions.bind(async (fence) => {
      const { id: owner } = await home.session();
      const row = await home.db.transaction().execute(async (tx) => {
        const next = await pick(tx);
        const start = { state: "running", owner, worker: WORKER_NAME, started_at: Date.now() };
        if (next) await updateTask(tx, next.id, { ...start, attempts: next.attempts + 1 });
        return next;
      });
      if (!row) return undefined;
      const stop = new AbortController();
      const abort = (): void => stop.abort();
      fence?.signal.addEventListener("abort", abort);
      if (this.isStopping || fence?.isLost()) abort();
      const ended = this.runToEnd(row, stop.signal, fence).finally(() => {
        fence?.signal.removeEventListener("abort", abort);
        this.slots.delete(slot);
        events.emit("change");
      });
      const slot: Slot = { task: row.id, owner, stop, ended, isLastAttempt: isLastAttempt(row) };
      this.slots.add(slot);
      return slot;
    });
  }

  private async loop(round: () => Promise<void>): Promise<void> {
    const { events, log } = this.setup;
    while (!this.isStopping) {
      const change = nextChange(events, POLL_MS);
      try {
        await this.watchRunning();
        await round();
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
    const alive = new Set<string | null>();
    for (const { id, owner, cancel_asked } of await running.execute()) {
      const slot = [...this.slots].find((one) => one.task === id && one.owner === owner);
      if (cancel_asked) slot?.stop.abort();
      if (slot) continue;
      if (alive.has(owner) || (await sessions.isAlive(owner, db))) alive.add(owner);
      else await this.giveBack(id, owner);
    }
  }

  private async giveBack(id: string, owner: string | null): Promise<void> {
    const { home, log, events, offer } = this.setup;
    const wasOrphan = await home.db.transaction().execute(async (tx) => {
      // Another worker may have noticed first.
      const now = await tx.selectFrom("tasks").select("owner").where("id", "=", id).executeTakeFirst();
      if (now?.owner !== owner) return false;
      await endTask(tx, id, { state: "crashed" });
      await offer(tx);
      return true;
    });
    if (!wasOrphan) return;
    log.warning(`The worker that ran task ${id} has died.`);
    events.emit("change");
  }

  private async runToEnd(row: TaskRow, signal: AbortSignal, fence: Fence | undefined): Promise<void> {
    const { home, log, offer } = this.setup;
    const progress = new Progress(home.db, row.id);
    const ending = await this.run(row, signal, progress);
    const lastReport = progress.close();
    // While its session lives nobody else would end the task, so a full disk is waited out.
    do {
      try {
        return await home.db.transaction().execute(async (tx) => {
          await updateTask(tx, row.id, { progress: lastReport });
          await endTask(tx, row.id, ending);
          await offer(tx);
        });
      } catch (error) {
        if (fence?.isLost()) return log.warning(`Task ${row.id} is left to another run. ${messageOf(error)}`);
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
