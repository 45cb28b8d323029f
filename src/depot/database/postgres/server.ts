import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { messageOf, PubhouseError, systemCode } from "../../../task/errors.js";
import type { Environment } from "../../../task/task.js";
import { unescapeText } from "./text.js";

const DEFAULT_LEASE_SECONDS = 20;
const MAX_LEASE_SECONDS = 3600;
const CONNECT_LIMIT_MS = 10_000;
const RETRY_LIMIT_MS = 10_000;
const IDLE_LIMIT_MS = 5000;

const { INT8, NUMERIC, TEXT } = pg.types.builtins;

/** Starting up or shutting down, or out of connections. */
const NOT_NOW = /^(57P0[1235]|53300)$/;

/** Whether the connection failed, and not the statement. */
export function isConnectionFault(error: unknown): boolean {
  if (error instanceof pg.DatabaseError)
    return NOT_NOW.test(error.code ?? "") || /^08(?!P)/.test(error.code ?? "");
  // The driver's own failures of a connection are plain errors with no code.
  return systemCode(error)?.startsWith("E") ?? (error instanceof Error && error.constructor === Error);
}

/** The server that `PUBHOUSE_DATABASE_URL` names. */
export class PostgresServer {
  /** For messages. It holds no password. */
  readonly label: string;
  readonly leaseMs: number;
  readonly connection: pg.ClientConfig;
  private wasReached = false;

  constructor(url: string, env: Environment) {
    const parsed = URL.canParse(url) ? new URL(url) : undefined;
    // With a slash or the like in the password, part of it would pass for the host or the path.
    if (!parsed || !/^postgres(ql)?:\/\//.test(url) || `${parsed.pathname}${parsed.hash}`.includes("@")) {
      const message =
        "PUBHOUSE_DATABASE_URL is not a PostgreSQL URL. Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, " +
        "with any special character of the password percent-encoded.";
      throw new PubhouseError("usage", message);
    }
    this.label = `postgres://${parsed.host}${parsed.pathname}`;
    this.leaseMs = leaseOf(env);
    this.connection = {
      connectionString: url,
      fallback_application_name: "pubhouse",
      connectionTimeoutMillis: CONNECT_LIMIT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: CONNECT_LIMIT_MS,
    };
  }

  /** A pool that reads values as the tables' types have them. */
  pool(max: number): pg.Pool {
    const types = new pg.TypeOverrides();
    types.setTypeParser(INT8, Number);
    types.setTypeParser(NUMERIC, Number);
    types.setTypeParser(TEXT, unescapeText);
    const limits = { max, idleTimeoutMillis: IDLE_LIMIT_MS, allowExitOnIdle: true };
    const pool = new pg.Pool({ ...this.connection, ...limits, types });
    // A broken connection shows in its next query. Unheard, these events would end the process.
    pool.on("error", () => {});
    pool.on("connect", (client) => client.on("error", () => {}));
    return pool;
  }

  /** Waits out a restart of the server. An address that has never answered is more likely wrong, and fails at once. */
  async patiently<T>(attempt: () => Promise<T>): Promise<T> {
    let deadline: number | undefined;
    for (let pause = 10; ; pause = Math.min(pause * 2, 500)) {
      try {
        const result = await attempt();
        this.wasReached = true;
        return result;
      } catch (error) {
        if (!isConnectionFault(error)) throw error;
        deadline ??= Date.now() + RETRY_LIMIT_MS;
        const isThere = this.wasReached || error instanceof pg.DatabaseError;
        if (!isThere || Date.now() > deadline) throw this.unusable(error);
        await sleep(pause);
      }
    }
  }

  unusable(cause: unknown): PubhouseError {
    const reason = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
    const message = `The database ${this.label} cannot be used: ${reason}. Check PUBHOUSE_DATABASE_URL, and that the server runs.`;
    return new PubhouseError("home-unusable", message, { cause });
  }
}

function leaseOf({ PUBHOUSE_LEASE_SECONDS: given }: Environment): number {
  if (!given) return DEFAULT_LEASE_SECONDS * 1000;
  if (/^[1-9]\d*$/.test(given) && Number(given) <= MAX_LEASE_SECONDS) return Number(given) * 1000;
  throw new PubhouseError(
    "usage",
    `PUBHOUSE_LEASE_SECONDS must be a whole number from 1 to ${MAX_LEASE_SECONDS}.`,
  );
}
