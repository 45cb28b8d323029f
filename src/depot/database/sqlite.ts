import { setTimeout as sleep } from "node:timers/promises";
import {
  type CompiledQuery,
  type DatabaseConnection,
  type Driver,
  type QueryResult,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
  type TransactionSettings,
} from "kysely";
import { PubhouseError, systemCode } from "../../task/errors.js";
import type { DatabaseEngine } from "./engine.js";
import { openSqliteFile, type SqliteFile, type SqliteStatement } from "./libsql.js";

const BUSY_LIMIT_MS = 120_000;
const CACHED_STATEMENTS = 200;

/** `file` may be `:memory:`. */
export function sqliteEngine(file: string): DatabaseEngine {
  return {
    columnTypes: { key: "text", bytes: "blob", clustered: "without rowid" },
    dialect: {
      createDriver: () => new SqliteDriver(file),
      createAdapter: () => new SqliteAdapter(),
      createQueryCompiler: () => new SqliteQueryCompiler(),
      createIntrospector: (db) => new SqliteIntrospector(db),
    },
  };
}

export function isBusy(error: unknown): boolean {
  return systemCode(error)?.startsWith("SQLITE_BUSY") ?? false;
}

// SQLite's own busy timeout would block the event loop, and with it a lock holder in this very process.
async function whenFree<T>(attempt: () => T): Promise<T> {
  const deadline = Date.now() + BUSY_LIMIT_MS;
  for (let pause = 1; ; pause = Math.min(pause * 2, 25)) {
    try {
      return attempt();
    } catch (error) {
      if (!isBusy(error)) throw error;
      if (Date.now() > deadline) {
        const message = "Another process has kept the home's database locked for two minutes. Is one paused?";
        throw new PubhouseError("busy", message, { cause: error });
      }
      await sleep(pause);
    }
  }
}

class SqliteConnection implements DatabaseConnection {
  private readonly statements = new Map<string, SqliteStatement>();

  constructor(readonly database: SqliteFile) {}

  executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    return whenFree(() => {
      try {
        const statement = this.prepare(sql);
        if (statement.reader) return { rows: statement.all(parameters) as Row[] };
        return { rows: [], numAffectedRows: BigInt(statement.run(parameters).changes) };
      } catch (error) {
        // A statement that failed is left half run.
        this.statements.delete(sql);
        throw error;
      }
    });
  }

  streamQuery(): never {
    throw new Error("Read large results in pages.");
  }

  private prepare(sql: string): SqliteStatement {
    let statement = this.statements.get(sql);
    if (!statement) {
      if (this.statements.size >= CACHED_STATEMENTS) this.statements.clear();
      statement = this.database.prepare(sql);
      this.statements.set(sql, statement);
    }
    return statement;
  }
}

class SqliteDriver implements Driver {
  private connection!: SqliteConnection;
  private queue: Promise<void> = Promise.resolve();
  private letNextIn: () => void = () => {};
  private hasWritten = false;

  constructor(private readonly file: string) {}

  async init(): Promise<void> {
    this.connection = new SqliteConnection(openSqliteFile(this.file));
    await this.exec("pragma journal_mode = wal");
    await this.exec("pragma synchronous = full; pragma cache_size = -32000; pragma temp_store = memory");
  }

  async acquireConnection(): Promise<DatabaseConnection> {
    const turn = this.queue;
    let leave = (): void => {};
    this.queue = new Promise((resolve) => {
      leave = resolve;
    });
    await turn;
    this.letNextIn = leave;
    return this.connection;
  }

  async releaseConnection(): Promise<void> {
    this.letNextIn();
  }

  // Taking the write lock first means that what a transaction reads stays true until it commits.
  beginTransaction(_connection: DatabaseConnection, { accessMode }: TransactionSettings): Promise<void> {
    if (accessMode === "read only") return this.exec("begin");
    this.hasWritten = true;
    return this.exec("begin immediate");
  }

  commitTransaction(): Promise<void> {
    return this.exec("commit");
  }

  async rollbackTransaction(): Promise<void> {
    // On a full disk SQLite has rolled back already.
    if (this.connection.database.inTransaction) await this.exec("rollback");
  }

  async destroy(): Promise<void> {
    try {
      // libsql really closes only at garbage collection, so its closing checkpoint would never run.
      if (this.hasWritten) this.connection.database.exec("pragma wal_checkpoint(truncate)");
    } catch {
      // The log is durable as it is; the next writer folds it in.
    }
    this.connection.database.close();
  }

  private exec(sql: string): Promise<void> {
    return whenFree(() => void this.connection.database.exec(sql));
  }
}
