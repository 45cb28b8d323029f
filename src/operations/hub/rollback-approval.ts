import { createHash } from "node:crypto";
import type { StoredRelease } from "../../release/ledger.js";
import type { JobRow } from "./job-rows.js";

/**
 * The digest that an approver has yet to quote, if the job would take a published release from consumers.
 * Clearing up after one that failed or was only staged must not wait for anybody.
 */
export function unapprovedRollback(job: JobRow, release: StoredRelease | undefined): string | undefined {
  if (job.command !== "rollback" || release?.state !== "published" || release.expired) return undefined;
  const digest = createHash("sha256").update(`rollback ${release.id}`).digest("hex");
  return digest === job.approved_digest ? undefined : digest;
}
