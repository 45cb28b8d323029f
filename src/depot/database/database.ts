import { CompiledQuery, type Kysely, sql } from "kysely";
import { batches } from "../../task/collections.js";
import type { Schema } from "./schema.js";

/** The database, or a transaction in it. */
export type Database = Kysely<Schema>;

const VALUES_PER_QUERY = 500;
const ROWS_PER_INSERT = 50;

/** Runs a query for a list of values that may be longer than one statement takes. */
export async function inBatches<Value, Row>(
  values: readonly Value[],
  query: (batch: Value[]) => Promise<readonly Row[]>,
): Promise<Row[]> {
  const rows: Row[] = [];
  for (const batch of batches(values, VALUES_PER_QUERY)) for (const row of await query(batch)) rows.push(row);
  return rows;
}

/**
 * Inserts many rows. Most of the time goes on handing values over, so this skips the query builder, which makes
 * objects for each, and binds only once a value that all rows share.
 */
export async function insertRows<Table extends keyof Schema>(
  db: Database,
  table: Table,
  rows: readonly Schema[Table][],
  onConflict: "fail" | "keep-old" = "fail",
): Promise<void> {
  const [first] = rows;
  if (!first) return;
  const all = Object.keys(first) as (keyof Schema[Table] & string)[];
  const shared =
    rows.length < ROWS_PER_INSERT ? [] : all.filter((name) => rows.every((row) => row[name] === first[name]));
  const varying = all.filter((name) => !shared.includes(name));
  const columns = sql.join([...shared, ...varying].map((name) => sql.ref(name)));
  const ending = sql.raw(onConflict === "keep-old" ? "on conflict do nothing" : "");
  const statements = new Map<number, string>();
  for (const batch of batches(rows, ROWS_PER_INSERT)) {
    let statement = statements.get(batch.length);
    if (statement === undefined) {
      const places = sql.raw(placeholders(batch.length, shared.length, varying.length));
      statement = sql`insert into ${sql.table(table)} (${columns}) values ${places} ${ending}`.compile(
        db,
      ).sql;
      statements.set(batch.length, statement);
    }
    const values: unknown[] = shared.map((name) => first[name]);
    for (const row of batch) for (const name of varying) values.push(row[name]);
    await db.executeQuery(CompiledQuery.raw(statement, values));
  }
}

/** Such as `($1, $2), ($1, $3)`. SQLite takes these for names, and numbers them as they first appear. */
function placeholders(rows: number, shared: number, varying: number): string {
  const run = (after: number, length: number): string[] =>
    Array.from({ length }, (_, index) => `$${after + index + 1}`);
  const row = (index: number): string[] => [...run(0, shared), ...run(shared + index * varying, varying)];
  return Array.from({ length: rows }, (_, index) => `(${row(index).join(", ")})`).join(", ");
}

/** The next number of a series. Numbers are never used twice, even after their rows are gone. */
export async function nextNumber(tx: Database, name: string): Promise<number> {
  const row = await tx.selectFrom("counters").select("value").where("name", "=", name).executeTakeFirst();
  const value = (row?.value ?? 0) + 1;
  await tx
    .insertInto("counters")
    .values({ name, value })
    .onConflict((conflict) => conflict.column("name").doUpdateSet({ value }))
    .execute();
  return value;
}

/** The least text that sorts after everything that starts with `prefix`, which ends in a slash. */
export function prefixEnd(prefix: string): string {
  return `${prefix.slice(0, -1)}0`;
}
