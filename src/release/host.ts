import { createHash } from "node:crypto";
import type { Database } from "../depot/database/database.js";
import { PubhouseError } from "../task/errors.js";
import type { StoredRelease } from "./ledger.js";
import type { Plan } from "./plan.js";

/** A hub's say in a release that one of its jobs makes. */
export interface ReleaseHost {
  /** Stored with the release, which makes it that job's alone. */
  readonly settings: { readonly job: string; readonly hubTarget: string };
  /** Called before anything is staged. Throws if the job has passed to another worker. */
  onRelease(db: Database, id: string): Promise<void>;
  /** False leaves the release staged, for a later run of the job. */
  mayCommit(planDigest: string): boolean;
  /** Told that the release stays staged because another job's is in its way. */
  onBlocked(): void;
}

export function digestOf({ targets }: Plan): string {
  const wanted = targets.map(({ target, changes, kept }) => [target, changes, kept ?? []]);
  return createHash("sha256").update(JSON.stringify(wanted)).digest("hex");
}

/** The job that is still at work on a release, or waits to commit it. */
export async function openJobOf(db: Database, release: string): Promise<string | undefined> {
  const open = db
    .selectFrom("jobs")
    .select("id")
    .where("release_id", "=", release)
    .where("finished_at", "is", null);
  return (await open.executeTakeFirst())?.id;
}

/** A resume must not be a way round an approval or an embargo. */
export async function refuseAnothersRelease(
  db: Database,
  { id }: StoredRelease,
  host: ReleaseHost | undefined,
): Promise<void> {
  const job = await openJobOf(db, id);
  if (job === undefined || job === host?.settings.job) return;
  throw new PubhouseError(
    "blocked",
    `Release ${id} belongs to the hub's job ${job}, which will finish it. To drop it, cancel that job.`,
  );
}
