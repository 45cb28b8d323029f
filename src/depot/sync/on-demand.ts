import type { Logger } from "../../task/logger.js";
import { type Environment, Task } from "../../task/task.js";
import type { Home } from "../home.js";
import { withJob } from "../job.js";
import type { DepotSettings } from "../settings.js";
import { findDeferred } from "./deferred.js";

/** Downloads a deferred blob when a client first asks for it. */
export class OnDemand {
  private readonly running = new Map<string, Promise<void>>();
  private readonly stop = new AbortController();

  constructor(
    readonly home: Home,
    private readonly settings: DepotSettings,
    private readonly env: Environment,
    readonly log: Logger,
  ) {}

  async isDeferred(sha256: string): Promise<boolean> {
    const { blobs, db } = this.home;
    const isAbsent = async (): Promise<boolean> => (await blobs.sizeOf(sha256)) === undefined;
    const isListed = async (): Promise<boolean> => (await findDeferred(db, [sha256])).size > 0;
    // The cheaper question comes first.
    return blobs.root ? (await isAbsent()) && isListed() : (await isListed()) && isAbsent();
  }

  /** All who ask share one download, which goes on even if they give up waiting. */
  fetch(sha256: string): Promise<void> {
    const download =
      this.running.get(sha256) ?? this.download(sha256).finally(() => this.running.delete(sha256));
    this.running.set(sha256, download);
    return download;
  }

  async close(): Promise<void> {
    this.stop.abort();
    await Promise.allSettled(this.running.values());
  }

  private async download(sha256: string): Promise<void> {
    const { home, settings, env, log } = this;
    const { fetchDeferred } = await import("./fetch-deferred.js");
    const signal = AbortSignal.any([this.stop.signal]);
    const task = new Task({ env, cwd: home.path, log: log.sink, collectors: [], hooks: [], signal });
    await withJob(home, task, (job) => fetchDeferred(job, settings, [sha256]));
  }
}
