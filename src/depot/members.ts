import { sql } from "kysely";
import { type Database, inBatches, prefixEnd } from "./database/database.js";
import type { Unit, UnitType } from "./unit.js";

export interface Member {
  readonly key: string;
  readonly unit: Unit;
}

/** The unit id under each of these keys that the repository has. */
export async function readMemberIds(
  db: Database,
  repository: string,
  keys: readonly string[],
): Promise<Map<string, string>> {
  const ids = new Map<string, string>();
  // The driver takes four times as long to hand over rows as one joined text. No key has a line break.
  const joined = sql<string | null>`string_agg(unit_id || key, ${sql.lit("\n")})`.as("lines");
  const rows = await inBatches(keys, (batch) =>
    db
      .selectFrom("members")
      .select(joined)
      .where("repository", "=", repository)
      .where("key", "in", batch)
      .execute(),
  );
  for (const { lines } of rows) {
    for (const line of lines?.split("\n") ?? []) ids.set(line.slice(64), line.slice(0, 64));
  }
  return ids;
}

function selectMembers(db: Database) {
  return db
    .selectFrom("members")
    .innerJoin("units", "units.id", "members.unit_id")
    .selectAll("units")
    .select("members.key");
}

function toMember({ key, ...unit }: { key: string } & Omit<Unit, "type">): Member {
  return { key, unit: unit as Unit };
}

export async function readMembers(
  db: Database,
  repository: string,
  keys: readonly string[],
): Promise<Member[]> {
  const rows = await inBatches(keys, (batch) =>
    selectMembers(db).where("repository", "=", repository).where("members.key", "in", batch).execute(),
  );
  return rows.map(toMember);
}

export interface KeyRange {
  readonly from: string;
  /** Not included. */
  readonly to: string;
}

// A key starts with its type, which is in lower-case letters.
export const ALL_KEYS: KeyRange = { from: "a", to: "~" };

export function keysOfType(type: UnitType): KeyRange {
  return { from: `${type}/`, to: prefixEnd(`${type}/`) };
}

/** Members in key order, read a page at a time. */
export async function* scanMembers(
  db: Database,
  repository: string,
  range: KeyRange = ALL_KEYS,
): AsyncGenerator<Member> {
  const pageSize = 500;
  const query = selectMembers(db).where("repository", "=", repository).where("members.key", "<", range.to);
  for (let last: string | undefined; ; ) {
    const page = await query
      .where("members.key", last === undefined ? ">=" : ">", last ?? range.from)
      .orderBy("members.key")
      .limit(pageSize)
      .execute();
    yield* page.map(toMember);
    if (page.length < pageSize) return;
    last = page.at(-1)?.key;
  }
}

/** Every repository's member under each of these keys. */
export async function findHolders(
  db: Database,
  keys: readonly string[],
): Promise<(Member & { repository: string })[]> {
  const rows = await inBatches(keys, (batch) =>
    selectMembers(db)
      .select("repository")
      // Naming the repositories lets the primary key answer.
      .where("repository", "in", db.selectFrom("repositories").select("id"))
      .where("members.key", "in", batch)
      .execute(),
  );
  return rows.map(({ repository, ...row }) => ({ repository, ...toMember(row) }));
}

/** The keys of the repository's advisories or modules that mention any of `keys`. */
export async function findMentioning(
  db: Database,
  repository: string,
  type: "erratum" | "modulemd",
  keys: readonly string[],
): Promise<string[]> {
  const rows = await inBatches(keys, (batch) =>
    db
      .selectFrom("members")
      .select(["key", "type"])
      .where("repository", "=", repository)
      .where("unit_id", "in", db.selectFrom("unit_mentions").select("unit_id").where("key", "in", batch))
      .execute(),
  );
  return [...new Set(rows.filter((row) => row.type === type).map(({ key }) => key))];
}

/** For each of `keys` that is a directory in the repository, the key of a member under it. */
export async function findMembersBelow(
  db: Database,
  repository: string,
  keys: readonly string[],
): Promise<string[]> {
  const found: string[] = [];
  for (const key of keys) {
    const row = await db
      .selectFrom("members")
      .select("key")
      .where("repository", "=", repository)
      .where("key", ">=", `${key}/`)
      .where("key", "<", prefixEnd(`${key}/`))
      .limit(1)
      .executeTakeFirst();
    if (row) found.push(row.key);
  }
  return found;
}

export async function readKeys(db: Database, repository: string, type: UnitType): Promise<string[]> {
  const { from, to } = keysOfType(type);
  const query = db.selectFrom("members").select("key").where("repository", "=", repository);
  return (await query.where("key", ">=", from).where("key", "<", to).orderBy("key").execute()).map(
    ({ key }) => key,
  );
}
