import { sql } from "kysely";
import { PubhouseError } from "../../task/errors.js";
import type { Database } from "./database.js";
import type { ColumnTypes } from "./engine.js";
import { first } from "./migrations/001/index.js";

type Migration = (types: ColumnTypes) => string[];

// A released migration never changes: add the next one.
const MIGRATIONS: readonly Migration[] = [first];

export const FORMAT_VERSION: number = MIGRATIONS.length;

export function newerHomeError(place: string, version: number): PubhouseError {
  return new PubhouseError(
    "home-unusable",
    `${place} was written by a newer pubhouse (format ${version}; this one reads up to ${FORMAT_VERSION}). ` +
      "It was left untouched. Upgrade pubhouse.",
  );
}

/** Brings the tables up to date, in one transaction. */
export async function migrate(db: Database, types: ColumnTypes, place: string): Promise<void> {
  // A new database has no table to ask. Any other failure shows again below.
  if ((await storedVersion(db).catch(() => 0)) === FORMAT_VERSION) return;
  await db.transaction().execute(async (tx) => {
    await sql`create table if not exists migrations (version integer primary key, applied_at bigint not null)`.execute(
      tx,
    );
    const stored = await storedVersion(tx);
    if (stored > FORMAT_VERSION) throw newerHomeError(place, stored);
    for (const [index, migration] of MIGRATIONS.entries()) {
      if (index < stored) continue;
      for (const statement of migration(types)) await sql.raw(statement).execute(tx);
      await tx
        .insertInto("migrations")
        .values({ version: index + 1, applied_at: Date.now() })
        .execute();
    }
  });
}

async function storedVersion(db: Database): Promise<number> {
  const row = await db
    .selectFrom("migrations")
    .select("version")
    .orderBy("version", "desc")
    .executeTakeFirst();
  return row?.version ?? 0;
}
