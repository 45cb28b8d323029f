import type { Database } from "../database/database.js";

// Both belong in the transaction that ends a scheduled task. The schedule may have been deleted since.

/** Disables the schedule once it has failed as often in a row as its threshold says. */
export async function countFailure(tx: Database, id: string): Promise<void> {
  const schedule = tx.updateTable("schedules").where("id", "=", id);
  await schedule.set((eb) => ({ consecutive_failures: eb("consecutive_failures", "+", 1) })).execute();
  await schedule
    .set({ enabled: 0, updated_at: Date.now() })
    .whereRef("consecutive_failures", ">=", "failure_threshold")
    .execute();
}

export async function forgetFailures(tx: Database, id: string): Promise<void> {
  await tx.updateTable("schedules").set({ consecutive_failures: 0 }).where("id", "=", id).execute();
}
