import type { Dialect } from "kysely";
import type { Sessions } from "../sessions.js";
import type { Database } from "./database.js";
import type { PostgresServer } from "./postgres/server.js";

/** The few words of a table definition that differ between databases. */
export interface ColumnTypes {
  /** Text that sorts by its bytes. */
  readonly key: string;
  readonly bytes: string;
  /** Stores a table's rows in primary key order, where the database can. */
  readonly clustered: string;
}

/** A kind of database. Queries are written once, in SQL that SQLite and PostgreSQL both take. */
export interface DatabaseEngine {
  /** Transactions of this dialect run one at a time, across all processes. */
  readonly dialect: Dialect;
  readonly columnTypes: ColumnTypes;
}

export interface PostgresPlace {
  readonly server: PostgresServer;
  /** The schema of the home's tables. */
  readonly schema: string;
}

/** A database whose tables are up to date. */
export interface OpenDatabase {
  readonly db: Database;
  readonly sessions: Sessions;
  readonly postgres?: PostgresPlace;
}
