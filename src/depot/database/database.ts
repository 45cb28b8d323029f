import { CompiledQuery, type Kysely, sql } from "kysely";
import { batches } from "../../task/collections.js";
import type { Schema } from "./schema.js";

/** The database, or a transaction in it. */
export type Database = Kysely<Schema>;

const VALUES_PER_QUERY = 500;

/** Runs a query for a list of values that may be longer than one statement takes. */
export async function inBatches<Value, Row>(
  values: readonly Value[],
  query: (batch: Value[]) => Promise<readonly Row[]>,
): Promise<Row[]> {
  const rows: Row[] = [];
  for (const batch of batches(values, VALUES_PER_QUERY)) for (const row of await query(batch)) rows.push(row);
  return rows;
}

/** Inserts many rows. Skipping the query builder, which makes objects for each value, halves the time. */
export async function insertRows<Table extends keyof Schema>(
  db: Database,
  table: Table,
  rows: readonly Schema[Table][],
  onConflict: "fail" | "keep-old" = "fail",
): Promise<void> {
  const columns = Object.keys(rows[0] ?? {}) as (keyof Schema[Table] & string)[];
  const statements = new Map<number, string>();
  for (const batch of batches(rows, 50)) {
    let statement = statements.get(batch.length);
    if (statement === undefined) {
      const row = sql`(${sql.join(columns)})`;
      const ending = sql.raw(onConflict === "keep-old" ? "on conflict do nothing" : "");
      statement = sql`insert into ${sql.table(table)} (${sql.join(columns.map((column) => sql.ref(column)))})
        values ${sql.join(batch.map(() => row))} ${ending}`.compile(db).sql;
      statements.set(batch.length, statement);
    }
    const values: unknown[] = [];
    for (const row of batch) for (const column of columns) values.push(row[column]);
    await db.executeQuery(CompiledQuery.raw(statement, values));
  }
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
