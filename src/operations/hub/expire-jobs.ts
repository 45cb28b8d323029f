import type { Database } from "../../depot/database/database.js";

const JOBS_PER_TRANSACTION = 50;

/** Removes the jobs that finished by `cutoff`, with their logs and files. The audit trail still tells of them. */
export async function expireJobs(db: Database, cutoff: number): Promise<number> {
  for (let removed = 0; ; ) {
    const old = db
      .selectFrom("jobs")
      .select("id")
      .where("state", "=", "finished")
      .where("finished_at", "<=", cutoff);
    const ids = (await old.limit(JOBS_PER_TRANSACTION).execute()).map(({ id }) => id);
    if (ids.length === 0) return removed;
    await db.transaction().execute(async (tx) => {
      for (const table of ["job_logs", "job_files", "job_documents"] as const)
        await tx.deleteFrom(table).where("job_id", "in", ids).execute();
      await tx.deleteFrom("jobs").where("id", "in", ids).execute();
    });
    removed += ids.length;
  }
}
