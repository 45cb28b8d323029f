import { type RawBuilder, sql } from "kysely";
import type { Database } from "../database/database.js";
import { MAX_ATTEMPTS } from "./task-rows.js";

export const JOB_NAME = "task";
export const LAST_ATTEMPT_FLAG = "last-attempt";

/**
 * A home's jobs in graphile-worker. A job only carries a task's id to a free worker, and the task's record has
 * the last word. So a job that comes twice does no harm, and one that is lost, as in a restore, is made again.
 */
export class GraphileJobs {
  readonly schema: string;
  private isInstalled = false;

  constructor(homeSchema: string) {
    this.schema = homeSchema === "public" ? "pubhouse_queue" : `${homeSchema}_queue`;
  }

  /** Adds a job for each task that is free to run, the oldest first. */
  async offer(tx: Database): Promise<void> {
    // The first worker installs the schema, and then offers what has been waiting.
    if (!this.isInstalled) {
      const { rows } = await sql`select from pg_views where schemaname = ${this.schema} and viewname = 'jobs'
        and exists (select from pg_proc where proname = 'force_unlock_workers'
          and pronamespace = (select oid from pg_namespace where nspname = ${this.schema}))`.execute(tx);
      if (rows.length === 0) return;
      this.isInstalled = true;
    }
    await sql`
      select count(${sql.id(this.schema, "add_job")}(
        ${sql.lit(JOB_NAME)}, json_build_object('id', id), job_key => id, run_at => to_timestamp(number / 1000.0),
        flags => case when attempts >= ${sql.lit(MAX_ATTEMPTS - 1)} then array[${sql.lit(LAST_ATTEMPT_FLAG)}] end))
      from (${this.unoffered()}) as free`.execute(tx);
  }

  /** Unlocks the jobs of dead workers, which graphile-worker would do after four hours, and adds those that are missing. */
  async mend(db: Database, livePools: readonly string[]): Promise<void> {
    const dead = sql`select locked_by from ${sql.id(this.schema, "jobs")} where locked_by <> all (${livePools}::text[])
      and locked_at < now() - interval '1 second'`;
    // With nothing to do, the write lock is left alone.
    const { rows } = await sql`select where exists (${dead}) or exists (${this.unoffered()})`.execute(db);
    if (rows.length === 0) return;
    await db.transaction().execute(async (tx) => {
      await sql`select ${sql.id(this.schema, "force_unlock_workers")}(array(${dead}))`.execute(tx);
      await this.offer(tx);
    });
  }

  /** Only the first open task of a resource gets a job. In a named queue, a task that was stopped would lose its place. */
  private unoffered(): RawBuilder<unknown> {
    return sql`
      select id, number, attempts from (
        select distinct on (coalesce(resource, id)) id, number, attempts, state from tasks
        where state in ('waiting', 'running') order by coalesce(resource, id), number
      ) as first
      where state = 'waiting'
        and not exists (select from ${sql.id(this.schema, "jobs")} as jobs where jobs.key = first.id collate "default")`;
  }
}
