import type { Home } from "./home.js";
import { sparedAmong } from "./references.js";
import type { BlobRef } from "./scratch-file.js";

/**
 * Removes those of the blobs that nothing needs. Each decision and its deletion share a transaction,
 * so a writer either holds a blob in time or finds it gone.
 */
export function removeUnusedBlobs({ db, blobs }: Home, digests: readonly string[]): Promise<BlobRef[]> {
  return blobs.remove(digests, (batch, remove) =>
    db.transaction().execute(async (tx) => {
      if (await isBackupRunning(tx)) return;
      const spared = await sparedAmong(tx, batch);
      await remove(batch.filter((digest) => !spared.has(digest)));
    }),
  );
}

/** Held in place of a digest, it keeps every blob: a row for each would keep writers waiting. */
export const EVERY_BLOB = "*";

async function isBackupRunning(tx: Home["db"]): Promise<boolean> {
  const held = await tx
    .selectFrom("holds")
    .select("holder")
    .where("digest", "=", EVERY_BLOB)
    .limit(1)
    .execute();
  return held.length > 0;
}
