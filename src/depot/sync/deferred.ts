import type { Database } from "../database/database.js";

/** How many of a repository's units have a file that is not downloaded yet. */
export async function countDeferred(db: Database, repository: string): Promise<number> {
  const { count } = await db
    .selectFrom("members")
    .innerJoin("units", "units.id", "members.unit_id")
    .select(({ fn }) => fn.countAll<number>().as("count"))
    .where("members.repository", "=", repository)
    .where("units.blob", "in", db.selectFrom("remote_blobs").select("sha256"))
    .executeTakeFirstOrThrow();
  return count;
}
