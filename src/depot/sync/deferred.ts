import { batches } from "../../task/collections.js";
import { type Database, inBatches } from "../database/database.js";
import type { Unit } from "../unit.js";

// Under the policies `background` and `on_demand`, a unit is made from the feed's metadata, and its blob
// comes later. Until then the blob is "deferred", and `remote_blobs` says where it can be had.

/** How many of a repository's units have a file that is not downloaded yet. */
export async function countDeferred(db: Database, repository: string): Promise<number> {
  const { count } = await selectDeferred(db, repository)
    .select(({ fn }) => fn.countAll<number>().as("count"))
    .executeTakeFirstOrThrow();
  return count;
}

export async function listDeferred(db: Database, repository: string): Promise<string[]> {
  const rows = await selectDeferred(db, repository).select("units.blob").distinct().execute();
  return rows.flatMap(({ blob }) => blob ?? []);
}

function selectDeferred(db: Database, repository: string) {
  return db
    .selectFrom("members")
    .innerJoin("units", "units.id", "members.unit_id")
    .where("members.repository", "=", repository)
    .where("units.blob", "in", db.selectFrom("remote_blobs").select("sha256"));
}

/** Those of these blobs that are not downloaded yet. */
export async function findDeferred(db: Database, digests: readonly string[]): Promise<Set<string>> {
  const query = db.selectFrom("remote_blobs").select("sha256");
  if (digests.length === 0 || !(await query.limit(1).executeTakeFirst())) return new Set();
  const rows = await inBatches(digests, (batch) => query.where("sha256", "in", batch).execute());
  return new Set(rows.map(({ sha256 }) => sha256));
}

/** Notes that these units' blobs have arrived. A package's own header then replaces what its feed said. */
export async function completeUnits(tx: Database, units: readonly Unit[]): Promise<void> {
  const arrived = await findDeferred(
    tx,
    units.flatMap(({ blob }) => blob ?? []),
  );
  for (const { id, ...rest } of units) {
    if (arrived.has(id)) await tx.updateTable("units").set(rest).where("id", "=", id).execute();
  }
  await markArrived(tx, [...arrived]);
}

export async function markArrived(tx: Database, digests: readonly string[]): Promise<void> {
  for (const batch of batches(digests, 500))
    await tx.deleteFrom("remote_blobs").where("sha256", "in", batch).execute();
}
