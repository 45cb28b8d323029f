import type { JsonObject } from "../../formats/json.js";
import { batches } from "../../task/collections.js";
import { messageOf, PubhouseError } from "../../task/errors.js";
import { TaskLostError } from "./errors.js";

export type FetchReports = (ids: readonly string[], signal: AbortSignal) => Promise<readonly JsonObject[]>;

interface Waiter {
  readonly id: string;
  readonly since: number;
  resolve(report: JsonObject): void;
  reject(reason: unknown): void;
}

export const ENDED_STATES: readonly unknown[] = ["finished", "skipped", "error", "canceled"];

const SHORTEST_PAUSE = 10;
const IDS_PER_SEARCH = 1000;

/** Follows every outstanding task with one search at a time. */
export class TaskWatcher {
  private readonly waiters = new Set<Waiter>();
  private timer: NodeJS.Timeout | undefined;
  private poll: AbortController | undefined;
  private lastPoll = { end: 0, duration: 0 };

  constructor(
    private readonly fetchReports: FetchReports,
    private readonly longestPause: number,
  ) {}

  /** The task's report once it has ended, in whatever state. */
  async ended(id: string, signal: AbortSignal): Promise<JsonObject> {
    signal.throwIfAborted();
    const listening = new AbortController();
    let waiter: Waiter | undefined;
    try {
      return await new Promise((resolve, reject) => {
        waiter = { id, since: performance.now(), resolve, reject };
        signal.addEventListener("abort", () => reject(signal.reason), { signal: listening.signal });
        this.waiters.add(waiter);
        this.schedule();
      });
    } finally {
      listening.abort();
      if (waiter) this.waiters.delete(waiter);
      if (this.waiters.size === 0) {
        clearTimeout(this.timer);
        this.poll?.abort();
      }
    }
  }

  // The end of a task is noticed within a quarter of the time it took. A slow server gets as long a rest
  // as it needed for the last search.
  private schedule(): void {
    clearTimeout(this.timer);
    const youngest = [...this.waiters].at(-1);
    if (this.poll || !youngest) return;
    const now = performance.now();
    const pause = Math.max(SHORTEST_PAUSE, (now - youngest.since) / 4, this.lastPoll.duration);
    const due = this.lastPoll.end + Math.min(pause, this.longestPause);
    this.timer = setTimeout(() => void this.look(), Math.max(0, due - now));
  }

  private async look(): Promise<void> {
    this.poll = new AbortController();
    const start = performance.now();
    for (const batch of batches([...this.waiters], IDS_PER_SEARCH))
      await this.settle(batch, this.poll.signal);
    this.poll = undefined;
    this.lastPoll = { end: performance.now(), duration: performance.now() - start };
    this.schedule();
  }

  private async settle(batch: readonly Waiter[], signal: AbortSignal): Promise<void> {
    try {
      const ids = batch.map(({ id }) => id);
      const reports = new Map((await this.fetchReports(ids, signal)).map((one) => [one.task_id, one]));
      for (const { id, resolve, reject } of batch) {
        const report = reports.get(id);
        if (!report) reject(new TaskLostError(id));
        else if (ENDED_STATES.includes(report.state)) resolve(report);
      }
    } catch (cause) {
      for (const { id, reject } of batch) {
        const message = `Task ${id} may still be running, but cannot be followed. ${messageOf(cause)}`;
        reject(new PubhouseError("request-failed", message, { cause }));
      }
    }
  }
}
