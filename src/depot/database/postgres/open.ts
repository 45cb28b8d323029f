import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { Kysely, sql } from "kysely";
import pg from "pg";
import { PubhouseError } from "../../../task/errors.js";
import type { Environment } from "../../../task/task.js";
import type { Database } from "../database.js";
import type { OpenDatabase } from "../engine.js";
import { migrate } from "../migrate.js";
import { openSqlite, SQLITE_FILE } from "../open-sqlite.js";
import { postgresEngine } from "./engine.js";
import { PostgresServer } from "./server.js";
import { PostgresSessions } from "./sessions.js";

/** The first with `idle_session_timeout`, which ends leases. */
const OLDEST_VERSION = 14;

interface Facts {
  readonly version: number;
  readonly encoding: string;
  readonly schema: string | null;
  readonly tables: readonly string[];
}

/** To a reader, a database without tables is an empty home, and stays without. */
export async function openPostgres(
  home: string,
  intent: "read" | "write",
  url: string,
  env: Environment,
): Promise<OpenDatabase> {
  const server = new PostgresServer(url, env);
  const sessions = new PostgresSessions(join(home, "tmp"), server);
  const { dialect, columnTypes } = postgresEngine(server, sessions);
  const db: Database = new Kysely({ dialect });
  const close = (): Promise<void> => sessions.close().finally(() => db.destroy());
  try {
    const hasBlobs = existsSync(join(home, "blobs")) && readdirSync(join(home, "blobs")).length > 0;
    const facts = await readFacts(db);
    const schema = requireFit(server, facts);
    const isNew = facts.tables.length === 0;
    if (!env.PUBHOUSE_STORAGE_URL && hasBlobs && (isNew || existsSync(join(home, SQLITE_FILE))))
      throw foreignBlobsError(home, server);
    if (!isNew || intent === "write") {
      await migrate(db, columnTypes, server.label);
      return { db, sessions, postgres: { server, schema } };
    }
  } catch (error) {
    await close().catch(() => {});
    throw error instanceof pg.DatabaseError ? server.unusable(error) : error;
  }
  await close();
  return openSqlite(home, ":memory:");
}

async function readFacts(db: Database): Promise<Facts> {
  const { rows } = await sql<Facts>`
    select current_setting('server_version_num')::integer / 10000 as version,
      current_setting('server_encoding') as encoding, current_schema() as schema,
      array(select tablename::text from pg_tables
        where schemaname = current_schema() and tablename in ('migrations', 'units')) as tables`.execute(db);
  return rows[0] as Facts;
}

function requireFit({ label }: PostgresServer, { version, encoding, schema, tables }: Facts): string {
  const refuse = (fault: string): PubhouseError =>
    new PubhouseError("home-unusable", `The database ${label} ${fault}`);
  if (version < OLDEST_VERSION) throw refuse(`is on PostgreSQL ${version}. Use ${OLDEST_VERSION} or later.`);
  if (encoding !== "UTF8")
    throw refuse(`has the encoding ${encoding}. Create it with \`createdb -E UTF8 -T template0\`.`);
  if (schema === null)
    throw refuse("has no schema that this user may use. Create one, or mend the search_path.");
  if (tables.length === 1)
    throw refuse("holds another program's tables. Give pubhouse a database of its own.");
  return schema;
}

// To this database's gc, they would all be garbage.
function foreignBlobsError(home: string, { label }: PostgresServer): PubhouseError {
  const message =
    `The blobs in ${home} belong to another database than ${label}. ` +
    "Set PUBHOUSE_HOME to a new directory. To move a home, use `pubhouse backup` and `pubhouse restore`.";
  return new PubhouseError("home-unusable", message);
}
