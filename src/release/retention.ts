import type { Home } from "../depot/home.js";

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
    const idle = old.filter(({ owner }) => !sessions.isAlive(owner));
    for (const { id } of idle) {
      await tx.deleteFrom("journal").where("release_id", "=", id).execute();
      await tx.updateTable("releases").set({ expired: 1 }).where("id", "=", id).execute();
    }
    return idle.length;
  });
}
