import type { Dialect } from "kysely";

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
