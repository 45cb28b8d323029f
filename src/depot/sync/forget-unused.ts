import type { Database } from "../database/database.js";

/** For gc: drops what syncs recorded about units and blobs that are gone. */
export async function forgetUnused(tx: Database): Promise<void> {
  const units = tx.selectFrom("units").select("id");
  await tx.deleteFrom("unit_files").where("unit_id", "not in", units).execute();
  await tx.deleteFrom("blob_checksums").where("sha256", "not in", units).execute();
  await tx
    .deleteFrom("remote_blobs")
    .where(({ not, exists, selectFrom }) =>
      not(exists(selectFrom("units").select("id").whereRef("units.blob", "=", "remote_blobs.sha256"))),
    )
    .where("sha256", "not in", tx.selectFrom("paths").select("blob"))
    .execute();
  await tx
    .deleteFrom("remote_feeds")
    .where("id", "not in", tx.selectFrom("remote_blobs").select("feed"))
    .execute();
}
