import { sql } from "kysely";
import { type Database, inBatches, prefixEnd } from "./database/database.js";
import { type Publication, readPublication, type TreeKind, treeRoot } from "./publications.js";
import type { Unit, UnitType } from "./unit.js";

/** A repository publishes one tree of each kind that it has content for. */
export interface Distributor {
  readonly kind: TreeKind;
  /** The tree's path under `/pulp/`, ending in a slash. */
  readonly root: string;
  readonly publication: Publication;
}

export interface Repository {
  readonly id: string;
  readonly revision: string;
  readonly createdAt: number;
  readonly distributors: readonly Distributor[];
}

export interface Member {
  readonly key: string;
  readonly unit: Unit;
}

/** Pulp's rule, less the names that a URL would take for "here" and "above". */
export function isRepositoryId(id: string): boolean {
  return /^[.\-_A-Za-z0-9]{1,200}$/.test(id) && id !== "." && id !== "..";
}

export async function readRevision(db: Database, id: string): Promise<string | null> {
  const row = await db.selectFrom("repositories").select("revision").where("id", "=", id).executeTakeFirst();
  return row?.revision ?? null;
}

export async function readRepository(db: Database, id: string): Promise<Repository | undefined> {
  const row = await db.selectFrom("repositories").selectAll().where("id", "=", id).executeTakeFirst();
  if (!row) return undefined;
  const rows = await db
    .selectFrom("distributors")
    .innerJoin("publications", "publications.id", "distributors.publication")
    .selectAll("publications")
    .select("relative_url")
    .where("distributors.repository", "=", id)
    .orderBy("distributors.kind", "desc")
    .execute();
  const distributors = rows.map((found) => {
    const kind = found.kind as TreeKind;
    return { kind, root: treeRoot(kind, found.relative_url), publication: readPublication(found) };
  });
  return { id, revision: row.revision, createdAt: row.created_at, distributors };
}

export async function listRepositories(db: Database): Promise<Repository[]> {
  const repositories: Repository[] = [];
  for (const { id } of await db.selectFrom("repositories").select("id").orderBy("id").execute()) {
    const repository = await readRepository(db, id);
    if (repository) repositories.push(repository);
  }
  return repositories;
}

export async function listYumRoots(db: Database): Promise<{ repository: string; root: string }[]> {
  const rows = await db
    .selectFrom("distributors")
    .select(["repository", "relative_url"])
    .where("kind", "=", "yum")
    .execute();
  return rows.map(({ repository, relative_url }) => ({ repository, root: treeRoot("yum", relative_url) }));
}

export async function countUnits(
  db: Database,
  repository: string,
): Promise<Partial<Record<UnitType, number>>> {
  const rows = await db
    .selectFrom("members")
    .innerJoin("units", "units.id", "members.unit_id")
    .select((query) => ["units.type", query.fn.countAll<number>().as("count")])
    .where("repository", "=", repository)
    .groupBy("units.type")
    .execute();
  return Object.fromEntries(rows.map(({ type, count }) => [type, count]));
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

/** The keys of the repository's members that mention any of `keys`. */
export async function findMentioning(
  db: Database,
  repository: string,
  keys: readonly string[],
): Promise<string[]> {
  const rows = await inBatches(keys, (batch) =>
    db
      .selectFrom("members")
      .select("key")
      .where("repository", "=", repository)
      .where("unit_id", "in", db.selectFrom("unit_mentions").select("unit_id").where("key", "in", batch))
      .execute(),
  );
  return [...new Set(rows.map(({ key }) => key))];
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
