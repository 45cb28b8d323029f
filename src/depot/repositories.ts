import { randomUUID } from "node:crypto";
import { missingResource } from "../formats/pulp/errors.js";
import { groupBy } from "../task/collections.js";
import type { Database } from "./database/database.js";
import type { Schema } from "./database/schema.js";
import { type Distributor, readDistributors, type Tree } from "./distributors.js";
import type { UnitType } from "./unit.js";

export type RepositoryRow = Readonly<Schema["repositories"]>;

export interface Repository {
  readonly id: string;
  readonly revision: string;
  readonly version: number;
  readonly isImplicit: boolean;
  readonly counts: Partial<Record<UnitType, number>>;
  readonly distributors: readonly Distributor[];
  /** What its distributors have published. */
  readonly trees: readonly Tree[];
}

/** Pulp's rule, less the names that a URL would take for "here" and "above". */
export function isRepositoryId(id: string): boolean {
  return /^[.\-_A-Za-z0-9]{1,200}$/.test(id) && id !== "." && id !== "..";
}

export async function readRevision(db: Database, id: string): Promise<string | null> {
  const row = await db.selectFrom("repositories").select("revision").where("id", "=", id).executeTakeFirst();
  return row?.revision ?? null;
}

/** Makes every draft of the repository stale. */
export async function renewRevision(tx: Database, id: string): Promise<void> {
  await tx.updateTable("repositories").set({ revision: randomUUID() }).where("id", "=", id).execute();
}

export function readRepositoryRow(db: Database, id: string): Promise<RepositoryRow | undefined> {
  return db.selectFrom("repositories").selectAll().where("id", "=", id).executeTakeFirst();
}

export async function requireRepository(db: Database, id: string): Promise<RepositoryRow> {
  const row = await readRepositoryRow(db, id);
  if (!row) throw missingResource({ repository: id });
  return row;
}

export async function readRepository(db: Database, id: string): Promise<Repository | undefined> {
  const row = await readRepositoryRow(db, id);
  return row && toRepository(row, await readDistributors(db, [id]));
}

export async function listRepositories(db: Database): Promise<Repository[]> {
  const rows = await db.selectFrom("repositories").selectAll().orderBy("id").execute();
  const distributors = groupBy(
    await readDistributors(
      db,
      rows.map(({ id }) => id),
    ),
    ({ repository }) => repository,
  );
  return rows.map((row) => toRepository(row, distributors.get(row.id) ?? []));
}

export function newRepositoryRow(id: string, now: number): RepositoryRow {
  return {
    id,
    revision: randomUUID(),
    version: 0,
    implicit: 0,
    display_name: id,
    description: null,
    notes: "{}",
    counts: "{}",
    created_at: now,
    last_unit_added: null,
    last_unit_removed: null,
    imported_from: null,
  };
}

/** Its units stay, as orphans. Its trees must have been withdrawn. */
export async function deleteRepositoryRows(tx: Database, id: string): Promise<void> {
  for (const table of ["members", "importers", "history", "schedules"] as const) {
    await tx.deleteFrom(table).where("repository", "=", id).execute();
  }
  await tx.deleteFrom("repositories").where("id", "=", id).execute();
}

function toRepository(row: RepositoryRow, distributors: readonly Distributor[]): Repository {
  const { id, revision, version } = row;
  const trees = distributors.flatMap(({ tree }) => tree ?? []);
  return {
    id,
    revision,
    version,
    isImplicit: row.implicit === 1,
    counts: JSON.parse(row.counts),
    distributors,
    trees,
  };
}
