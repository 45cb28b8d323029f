import type { WorkerPool } from "graphile-worker";
import type { Pool } from "pg";
import { messageOf } from "../../task/errors.js";
import type { Database } from "../database/database.js";
import type { PostgresServer } from "../database/postgres/server.js";
import { type GraphileJobs, JOB_NAME, LAST_ATTEMPT_FLAG } from "./graphile-jobs.js";
import { announceWorker, liveWorkerRows } from "./presence.js";
import type { Workers } from "./queue.js";
import { RunningTasks, type Setup } from "./running-tasks.js";
import { isLastAttempt, type TaskRow } from "./task-rows.js";

/** One listens for new jobs. */
const CONNECTIONS = 3;
/** A new job wakes a worker at once. Only an unlocked one waits for this. */
const POLL_MS = 1000;

/** Has graphile-worker bring tasks to this process. */
export class GraphileWorkers implements Workers {
  private readonly tasks: RunningTasks;
  private readonly connections: Pool;
  private current: { readonly pool: WorkerPool; readonly ended: Promise<void> } | undefined;
  private claims: Promise<unknown> = Promise.resolve();
  private stopping: Promise<void> | undefined;

  constructor(
    private readonly setup: Setup,
    server: PostgresServer,
    private readonly jobs: GraphileJobs,
  ) {
    this.connections = server.pool(CONNECTIONS);
    this.tasks = new RunningTasks(setup);
    this.tasks.start(async () => {
      if (!this.current && !this.stopping) await this.startPool();
      const live = (await liveWorkerRows(setup.home)).map(({ id }) => id);
      if (this.current) await jobs.mend(setup.home.db, [...live, this.current.pool.id]);
    });
  }

  stop(): Promise<void> {
    this.stopping ??= (async () => {
      const shutDown = async (): Promise<void> => {
        await this.current?.pool.gracefulShutdown();
      };
      // No new job is fetched while the tasks stop. A pool that was just starting is there only afterwards.
      await Promise.all([shutDown().catch(() => {}), this.tasks.stop()]);
      await shutDown().catch(() => {});
      await this.current?.ended;
      await this.connections.end();
    })();
    return this.stopping;
  }

  private async startPool(): Promise<void> {
    const { home, log, concurrency } = this.setup;
    const { Logger, runMigrations, runTaskList } = await import("graphile-worker");
    // A database that fails is reported by our own loop.
    const logger = new Logger(() => (level, message) => {
      if (level === "error") log.debug(`graphile-worker: ${message}`);
    });
    const shared = { schema: this.jobs.schema, logger, pgPool: this.connections };
    await runMigrations(shared);
    const pool = runTaskList(
      {
        ...shared,
        concurrency,
        pollInterval: POLL_MS,
        noHandleSignals: true,
        forbiddenFlags: () => (this.tasks.takesLastAttempts ? null : [LAST_ATTEMPT_FLAG]),
      },
      { [JOB_NAME]: (payload) => this.take((payload as { id: string }).id) },
      this.connections,
    );
    // Listed under the id that its locks bear.
    const presence = announceWorker(home, log, pool.id);
    const ended = Promise.resolve(pool.promise)
      .catch((error) => log.debug(`graphile-worker has stopped: ${messageOf(error)}`))
      .then(async () => {
        await presence.stop();
        this.current = undefined;
      });
    this.current = { pool, ended };
  }

  /** A job always succeeds. If its task is still waiting afterwards, that gets a new one. */
  private async take(id: string): Promise<void> {
    const claim = this.claims
      .then(() => (this.tasks.hasRoom ? this.tasks.claim((tx) => this.pick(tx, id)) : undefined))
      .catch((error) => void this.setup.log.error(`Task ${id} could not be started: ${messageOf(error)}`));
    this.claims = claim;
    await (await claim)?.ended;
  }

  private async pick(tx: Database, id: string): Promise<TaskRow | undefined> {
    const row = await tx.selectFrom("tasks").selectAll().where("id", "=", id).executeTakeFirst();
    return row?.state === "waiting" && (this.tasks.takesLastAttempts || !isLastAttempt(row))
      ? row
      : undefined;
  }
}
