import { join } from "node:path";
import { Kysely } from "kysely";
import type { Database } from "./database.js";
import type { OpenDatabase } from "./engine.js";
import { migrate } from "./migrate.js";
import { sqliteEngine } from "./sqlite.js";
import { SqliteSessions } from "./sqlite-sessions.js";

export const SQLITE_FILE = "pubhouse.db";

/** `file` may be `:memory:`. */
export async function openSqlite(home: string, file: string): Promise<OpenDatabase> {
  const { dialect, columnTypes } = sqliteEngine(file);
  const db: Database = new Kysely({ dialect });
  try {
    await migrate(db, columnTypes, home);
    return { db, sessions: new SqliteSessions(join(home, "tmp"), db) };
  } catch (error) {
    await db.destroy().catch(() => {});
    throw error;
  }
}
