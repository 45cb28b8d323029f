import { insertRows } from "../depot/database/database.js";
import type { Home } from "../depot/home.js";
import { Ledger, selectRelease } from "./ledger.js";

/** Gives up the right to roll back releases that ended before `cutoff`, so that gc can free what that needs. */
export function expireReleases({ db, sessions }: Home, cutoff: number): Promise<number> {
  return db.transaction().execute(async (tx) => {
    const old = await tx
      .selectFrom("releases")
      .select(["id", "owner"])
      .where("state", "in", ["published", "rolled-back"])
      .where("expired", "=", 0)
      .where("finished_at", "<=", cutoff)
      .execute();
    let expired = 0;
    for (const { id, owner } of old) {
      if (await sessions.isAlive(owner, tx)) continue;
      expired++;
      await tx.deleteFrom("journal").where("release_id", "=", id).execute();
      await tx.updateTable("releases").set({ expired: 1 }).where("id", "=", id).execute();
    }
    return expired;
  });
}

/** An unfinished release needs what it found in place too, should that be rolled back before it commits. */
export async function holdWhatOpenReleasesKeep(home: Home): Promise<void> {
  const ledger = new Ledger(home);
  for (const { id } of await ledger.open()) {
    const kept = (await ledger.plan(id))?.targets.flatMap((part) => part.kept ?? []) ?? [];
    const digests = new Set(kept.flatMap(({ values }) => values.map(([, value]) => String(value))));
    const rows = [...digests]
      .map((value) => value.replace(/^sha256:/, ""))
      .filter((value) => /^[0-9a-f]{64}$/.test(value))
      .map((digest) => ({ digest, holder: id }));
    await home.db.transaction().execute(async (tx) => {
      // One that has ended meanwhile would never let go of them.
      if ((await selectRelease(tx, id))?.finished_at === null)
        await insertRows(tx, "holds", rows, "keep-old");
    });
  }
}
