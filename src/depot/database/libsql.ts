import { createRequire } from "node:module";
import type Libsql from "libsql";

export type SqliteFile = Libsql.Database;
export type SqliteStatement = Libsql.Statement;

/** Loads the native module on first use, so that the clients work on a platform that it has no build for. */
export function openSqliteFile(path: string): SqliteFile {
  const Database: typeof Libsql = createRequire(import.meta.url)("libsql");
  return new Database(path);
}
