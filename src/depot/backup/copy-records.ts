import { sql } from "kysely";
import type { Task } from "../../task/task.js";
import { type Database, insertRows } from "../database/database.js";
import type { Schema } from "../database/schema.js";
import { EVERY_BLOB } from "../remove-unused-blobs.js";

type Row = Record<string, unknown>;

export interface Table {
  readonly name: keyof Schema;
  readonly key: readonly string[];
}

/** They belong to one installation, or to its running processes and unfinished requests. */
const LEFT_OUT: readonly (keyof Schema)[] = [
  "migrations",
  "storage",
  "workers",
  "web_sessions",
  "sent_blobs",
  "shared_uploads",
  "shared_upload_chunks",
];

const PAGE_BYTES = 2 ** 21;
const MAX_PAGE_ROWS = 2000;

/** Read from a SQLite database, so that a new table is backed up without anybody thinking of it. */
export async function tablesOf(sqlite: Database): Promise<Table[]> {
  const { rows } = await sql<{ name: keyof Schema; part: string }>`
    select tables.name, columns.name as part from sqlite_schema as tables, pragma_table_info(tables.name) as columns
    where tables.type = 'table' and columns.pk > 0 order by tables.name, columns.pk`.execute(sqlite);
  const names = [...new Set(rows.map(({ name }) => name))].filter((name) => !LEFT_OUT.includes(name));
  return names.map((name) => ({
    name,
    key: rows.filter((row) => row.name === name).map(({ part }) => part),
  }));
}

/** Replaces the rows of these tables. Both sides should be transactions. Gives how many rows were copied. */
export async function copyRecords(
  from: Database,
  to: Database,
  tables: readonly Table[],
  task: Task,
): Promise<number> {
  let copied = 0;
  for (const [at, table] of tables.entries()) {
    await to.deleteFrom(table.name).execute();
    for await (const page of pagesOf(from, table)) {
      task.throwIfCancelled();
      // The hold that guards this very copy would keep gc away for good.
      const rows = table.name === "holds" ? page.filter(({ digest }) => digest !== EVERY_BLOB) : page;
      await insertRows(to, table.name, rows as never[]);
      copied += rows.length;
    }
    task.progress({ label: "Copying tables", done: at + 1, total: tables.length, unit: "items" });
  }
  return copied;
}

/** A row can be a few bytes or megabytes, so each page is sized by the one before. */
async function* pagesOf(db: Database, { name, key }: Table): AsyncGenerator<Row[]> {
  const columns = sql.join(key.map((part) => sql.ref(part)));
  let last: Row | undefined;
  for (let limit = 8; ; ) {
    const after = last ? sql`where (${columns}) > (${sql.join(key.map((part) => last?.[part]))})` : sql``;
    const { rows } =
      await sql<Row>`select * from ${sql.table(name)} ${after} order by ${columns} limit ${limit}`.execute(
        db,
      );
    let bytes = 0;
    for (const row of rows)
      for (const [column, value] of Object.entries(row)) {
        if (value instanceof ArrayBuffer) row[column] = Buffer.from(value);
        bytes += (row[column] as { length?: number } | null)?.length ?? 8;
      }
    if (rows.length > 0) yield rows;
    if (rows.length < limit) return;
    last = rows.at(-1);
    limit = Math.max(1, Math.min(MAX_PAGE_ROWS, 2 * limit, Math.floor((limit * PAGE_BYTES) / bytes)));
  }
}
