import { audit } from "../../depot/audit.js";
import { type Database, insertRows } from "../../depot/database/database.js";
import type { Schema } from "../../depot/database/schema.js";
import type { Job, JobRequest } from "../../formats/hub/job.js";
import type { JsonObject } from "../../formats/json.js";
import type { LogRecord } from "../../task/logger.js";

export type JobRow = Readonly<Schema["jobs"]>;

export function selectJob(db: Database, id: string): Promise<JobRow | undefined> {
  return db.selectFrom("jobs").selectAll().where("id", "=", id).executeTakeFirst();
}

export async function updateJob(db: Database, id: string, values: Partial<Schema["jobs"]>): Promise<void> {
  await db.updateTable("jobs").set(values).where("id", "=", id).execute();
}

export async function readRequest(db: Database, id: string): Promise<JobRequest> {
  const row = await db
    .selectFrom("job_documents")
    .select("request")
    .where("job_id", "=", id)
    .executeTakeFirstOrThrow();
  return JSON.parse(row.request);
}

export async function appendToLog(
  tx: Database,
  job_id: string,
  records: readonly LogRecord[],
): Promise<void> {
  if (records.length === 0) return;
  const last = await tx
    .selectFrom("job_logs")
    .select("seq")
    .where("job_id", "=", job_id)
    .orderBy("seq", "desc")
    .limit(1)
    .executeTakeFirst();
  const rows = records.map((record, at) => ({
    job_id,
    seq: (last?.seq ?? 0) + 1 + at,
    record: JSON.stringify(record),
  }));
  await insertRows(tx, "job_logs", rows);
}

/** Tells the audit trail, and so the webhooks, and the job's log. */
export async function announce(
  tx: Database,
  job: JobRow,
  event: { actor?: string; action: string; message: string; details?: JsonObject },
): Promise<void> {
  const { actor = "", action, message } = event;
  const details = { job: job.id, command: job.command, release: job.release_id, ...event.details };
  await audit(tx, { actor, action: `job.${action}`, target: job.target, details });
  const record: LogRecord = {
    time: Date.now(),
    level: "info",
    logger: "pubhouse.hub",
    message,
    event: { type: `job-${action}` },
  };
  await appendToLog(tx, job.id, [record]);
}

export function toJob(row: JobRow): Job {
  const time = (moment: number | null): string | null =>
    moment === null ? null : new Date(moment).toISOString();
  return {
    id: row.id,
    command: row.command,
    target: row.target,
    sources: JSON.parse(row.sources),
    submitter: row.submitter,
    state: row.state as Job["state"],
    release: row.release_id,
    planDigest: row.plan_digest,
    approver: row.approver,
    commitAt: time(row.commit_at),
    isCancelled: row.cancel_asked === 1,
    exitCode: row.exit_code,
    createdAt: new Date(row.created_at).toISOString(),
    finishedAt: time(row.finished_at),
  };
}
