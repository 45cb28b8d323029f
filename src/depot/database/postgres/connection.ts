import type { CompiledQuery, DatabaseConnection, QueryResult } from "kysely";
import pg from "pg";
import { PubhouseError } from "../../../task/errors.js";
import { throwIfFenced } from "../../../task/fence.js";
import type { Session, Sessions } from "../../sessions.js";
import { isDead, markTransaction, TAKE_WRITE_LOCK } from "./locks.js";
import { isConnectionFault, type PostgresServer } from "./server.js";
import { escapeText } from "./text.js";

/** What the connections of one home share. */
export interface Link {
  readonly server: PostgresServer;
  readonly pool: pg.Pool;
  readonly sessions: Sessions;
  /** Waits for this process's earlier writers, and gives the function that lets the next one in. */
  awaitTurn(): Promise<() => void>;
}

interface Transaction {
  readonly client: pg.PoolClient;
  /** A snapshot has none. */
  readonly session?: Session;
  release(isBroken: boolean): void;
}

const WRITE = /^\s*(insert|update|delete)\b/i;
const LIMIT_EXCEEDED = "54000";

/** Takes a connection of the pool only while it needs one, so that writers who wait keep none from readers. */
export class Connection implements DatabaseConnection {
  private transaction: Transaction | undefined;

  constructor(private readonly link: Link) {}

  async executeQuery<Row>(query: CompiledQuery): Promise<QueryResult<Row>> {
    if (!this.transaction && WRITE.test(query.sql)) return this.writeAlone(query);
    const { server, pool } = this.link;
    const values = query.parameters.map((value) => (typeof value === "string" ? escapeText(value) : value));
    const { rows, command, rowCount } = await (this.transaction
      ? this.send(this.transaction, query.sql, values)
      : server.patiently(() => pool.query(query.sql, values)));
    return { rows, numAffectedRows: WRITE.test(command ?? "") ? BigInt(rowCount ?? 0) : undefined };
  }

  streamQuery(): never {
    throw new Error("Read large results in pages.");
  }

  /** Taking the write lock first means that what a transaction reads stays true until it commits. */
  async begin(): Promise<void> {
    const leave = await this.link.awaitTurn();
    try {
      const session = await this.link.sessions.current();
      const id = pg.escapeLiteral(session.id);
      const opening = `begin isolation level read committed; set local jit = off; ${markTransaction(id)}; ${TAKE_WRITE_LOCK}`;
      // Asked while the lock is ours: from here to the commit, nobody can take the session's work over.
      const results = await this.open(`${opening}; select ${isDead(id)} as dead`, session, leave);
      if (results.at(-1)?.rows[0].dead) await session.end();
      throwIfFenced(session.fence);
    } catch (error) {
      await this.rollback();
      leave();
      throw error;
    }
  }

  /** Sees the database as it was at one moment, and keeps no writer waiting. */
  async beginSnapshot(): Promise<void> {
    await this.open("begin isolation level repeatable read read only; set local jit = off");
  }

  async commit(): Promise<void> {
    const transaction = this.transaction as Transaction;
    if (transaction.session) throwIfFenced(transaction.session.fence);
    const { command } = await transaction.client.query("commit").catch(async (error) => {
      if (!isConnectionFault(error)) throw error;
      // Nobody knows whether it was committed. Whoever takes the work over will read how things stand.
      await transaction.session?.end();
      throw this.explain(transaction, error);
    });
    if (command !== "COMMIT")
      throw new Error("A transaction went on after one of its statements had failed.");
    this.transaction = undefined;
    transaction.release(false);
  }

  async rollback(): Promise<void> {
    const { transaction } = this;
    this.transaction = undefined;
    await transaction?.client.query("rollback").then(
      () => transaction.release(false),
      () => transaction.release(true),
    );
  }

  private open(statements: string, session?: Session, leave?: () => void): Promise<pg.QueryResult[]> {
    return this.link.server.patiently(async () => {
      if (session) throwIfFenced(session.fence);
      const client = await this.link.pool.connect();
      // A lost session waits for no answer, since the network may be what it has lost.
      const cut = (): void => void client.connection.stream.destroy();
      session?.fence?.signal.addEventListener("abort", cut);
      const giveBack = (isBroken: boolean): void => {
        session?.fence?.signal.removeEventListener("abort", cut);
        client.release(isBroken);
      };
      const results = await client.query(statements).catch((error) => {
        giveBack(true);
        throw error;
      });
      const release = (isBroken: boolean): void => {
        giveBack(isBroken);
        leave?.();
      };
      this.transaction = { client, session, release };
      return [results].flat();
    });
  }

  /** Every write takes the lock and passes the fence. */
  private async writeAlone<Row>(query: CompiledQuery): Promise<QueryResult<Row>> {
    await this.begin();
    try {
      const result = await this.executeQuery<Row>(query);
      await this.commit();
      return result;
    } finally {
      await this.rollback();
    }
  }

  private send(transaction: Transaction, sql: string, values: unknown[]): Promise<pg.QueryResult> {
    return transaction.client.query(sql, values).catch((error) => {
      throw this.explain(transaction, error);
    });
  }

  private explain({ session }: Transaction, error: unknown): unknown {
    if (session?.fence?.isLost()) return session.fence.signal.reason;
    if (isConnectionFault(error)) return this.link.server.unusable(error);
    if (!(error instanceof pg.DatabaseError) || error.code !== LIMIT_EXCEEDED) return error;
    const message = `A name or path is too long for PostgreSQL (${error.message}). Keep it under 2,000 bytes.`;
    return new PubhouseError("invalid-input", message, { cause: error });
  }
}
