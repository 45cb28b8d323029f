import { audit, localActor } from "../depot/audit.js";
import type { Database } from "../depot/database/database.js";
import type { Environment } from "../task/task.js";
import type { ReleaseHost } from "./host.js";
import { selectRelease } from "./ledger.js";

/** Tells the audit trail how a release has ended, and on whose behalf. */
export async function auditEnding(
  tx: Database,
  id: string,
  env: Environment,
  host: ReleaseHost | undefined,
): Promise<void> {
  const row = await selectRelease(tx, id);
  if (!row) return;
  const job = host?.settings.job;
  const asker =
    job === undefined
      ? { submitter: localActor(env) }
      : await tx.selectFrom("jobs").select("submitter").where("id", "=", job).executeTakeFirst();
  await audit(tx, {
    actor: asker?.submitter ?? "",
    action: `release.${row.state}`,
    // A hosted release stays its target's, whoever ends it.
    target: JSON.parse(row.settings).hubTarget ?? host?.settings.hubTarget,
    details: { release: id, job, changes: row.change_count, destinations: JSON.parse(row.destinations) },
  });
}
