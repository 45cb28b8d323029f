import type { Task } from "../task/task.js";
import type { Database } from "./database/database.js";
import type { Home } from "./home.js";
import { forgetUnreachedImages } from "./images/forget-unreached.js";
import { sparedBlobs } from "./references.js";
import { removeUnusedBlobs } from "./remove-unused-blobs.js";
import { requireOwnStorage } from "./storage/storage.js";
import { forgetUnused } from "./sync/forget-unused.js";
import { dropHolds } from "./unit-store.js";

// Longer than any task waits to be run again.
const RECEIPT_LIFE_MS = 30 * 24 * 60 * 60 * 1000;
const SENDER_MEMORY_MS = 90 * 24 * 60 * 60 * 1000;

export interface Freed {
  readonly paths: number;
  readonly units: number;
  readonly blobs: number;
  readonly bytes: number;
}

/**
 * Frees what nothing refers to, and paths and images that were retired more than `grace` milliseconds ago.
 * Each decision and its deletion share a transaction, and writers hold what they are about to use,
 * so this can run beside them.
 */
export async function collectGarbage(home: Home, task: Task, grace: number): Promise<Freed> {
  await requireOwnStorage(home.db, home.storage);
  await home.sessions.sweep(home.db);
  await dropHoldsOfDeadJobs(home);
  const records = await home.db.transaction().execute((tx) => deleteRecords(tx, Date.now() - grace));
  let blobs = 0;
  let bytes = 0;
  for await (const digests of home.blobs.list()) {
    task.throwIfCancelled();
    const prefix = digests[0]?.slice(0, 2);
    if (prefix === undefined) continue;
    // A first look without the lock, which most blobs never need.
    const spared = await sparedBlobs(home.db, prefix);
    for (const { size } of await removeUnusedBlobs(
      home,
      digests.filter((digest) => !spared.has(digest)),
    )) {
      blobs++;
      bytes += size;
    }
    task.progress({ label: "Sweeping", done: Number.parseInt(prefix, 16) + 1, total: 256, unit: "items" });
  }
  return { ...records, blobs, bytes };
}

async function dropHoldsOfDeadJobs({ db, sessions }: Home): Promise<void> {
  for (const { holder } of await db.selectFrom("holds").select("holder").distinct().execute()) {
    // A release's holds have no session in their name, and outlive its process.
    const [session = "", job] = holder.split("/");
    if (job !== undefined && !(await sessions.isAlive(session, db))) await dropHolds(db, holder);
  }
}

async function deleteRecords(tx: Database, cutoff: number): Promise<Pick<Freed, "paths" | "units">> {
  const paths = await tx.deleteFrom("paths").where("retired_at", "<=", cutoff).executeTakeFirstOrThrow();
  await tx
    .deleteFrom("publications")
    .where("created_at", "<=", cutoff)
    .where(
      "id",
      "not in",
      tx
        .selectFrom("distributors")
        .select("publication")
        .where("publication", "is not", null)
        .$castTo<{ publication: number }>(),
    )
    .execute();
  await tx
    .deleteFrom("receipts")
    .where("created_at", "<=", Date.now() - RECEIPT_LIFE_MS)
    .execute();
  await tx
    .deleteFrom("sent_blobs")
    .where("held_until", "<=", Date.now() - SENDER_MEMORY_MS)
    .execute();
  const held = tx.selectFrom("holds").select("digest");
  const retained = tx
    .selectFrom("journal")
    .select("retains")
    .where("retains", "is not", null)
    .$castTo<{ retains: string }>();
  await tx
    .deleteFrom("catalog")
    .where("uuid", "not in", tx.selectFrom("members").select("uuid"))
    .where("unit_id", "not in", held)
    .where("unit_id", "not in", retained)
    .execute();
  const units = await tx
    .deleteFrom("units")
    .where("id", "not in", tx.selectFrom("members").select("unit_id"))
    .where("id", "not in", tx.selectFrom("catalog").select("unit_id"))
    .where("id", "not in", held)
    .where("id", "not in", retained)
    .executeTakeFirstOrThrow();
  await tx
    .deleteFrom("unit_mentions")
    .where("unit_id", "not in", tx.selectFrom("units").select("id"))
    .execute();
  await tx
    .deleteFrom("legacy_digests")
    .where("sha256", "not in", tx.selectFrom("units").select("id"))
    .execute();
  await forgetUnused(tx);
  await forgetUnreachedImages(tx, cutoff);
  return { paths: Number(paths.numDeletedRows), units: Number(units.numDeletedRows) };
}
