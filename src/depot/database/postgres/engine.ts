import { isMainThread } from "node:worker_threads";
import { type Driver, PostgresAdapter, PostgresIntrospector } from "kysely";
import type { Sessions } from "../../sessions.js";
import type { DatabaseEngine } from "../engine.js";
import { Compiler } from "./compiler.js";
import { Connection, type Link } from "./connection.js";
import type { PostgresServer } from "./server.js";

// A worker runs many jobs, each in a thread with a home of its own, and a server has few connections to give.
const POOL_SIZE = isMainThread ? 4 : 1;

export function postgresEngine(server: PostgresServer, sessions: Sessions): DatabaseEngine {
  return {
    columnTypes: { key: 'text collate "C"', bytes: "bytea", clustered: "" },
    dialect: {
      createDriver: () => createDriver(server, sessions),
      createAdapter: () => new PostgresAdapter(),
      createQueryCompiler: () => new Compiler(),
      createIntrospector: (db) => new PostgresIntrospector(db),
    },
  };
}

function createDriver(server: PostgresServer, sessions: Sessions): Driver {
  let queue: Promise<void> = Promise.resolve();
  const awaitTurn = (): Promise<() => void> =>
    new Promise((enter) => {
      queue = queue.then(() => new Promise((leave) => enter(leave)));
    });
  const link: Link = { server, pool: server.pool(POOL_SIZE), sessions, awaitTurn };
  return {
    init: async () => {},
    acquireConnection: async () => new Connection(link),
    beginTransaction: (connection: Connection, { accessMode }) =>
      accessMode === "read only" ? connection.beginSnapshot() : connection.begin(),
    commitTransaction: (connection: Connection) => connection.commit(),
    rollbackTransaction: (connection: Connection) => connection.rollback(),
    releaseConnection: (connection: Connection) => connection.rollback(),
    destroy: () => link.pool.end(),
  };
}
