import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isDiskFull } from "../task/disk-full.js";
import { messageOf, PubhouseError } from "../task/errors.js";
import type { Environment } from "../task/task.js";
import type { BlobStore } from "./blob-store.js";
import type { Database } from "./database/database.js";
import type { OpenDatabase, PostgresPlace } from "./database/engine.js";
import { FORMAT_VERSION, newerHomeError } from "./database/migrate.js";
import { openSqlite, SQLITE_FILE } from "./database/open-sqlite.js";
import { makeDurable } from "./durability.js";
import type { Session, Sessions } from "./sessions.js";
import { bindStorage, openStorage, type Storage } from "./storage/storage.js";

type Intent = "read" | "write";

/** All stored state: one database, and blobs. Several processes may use a home at once. */
export class Home {
  readonly db: Database;
  readonly sessions: Sessions;
  readonly postgres: PostgresPlace | undefined;
  readonly blobs: BlobStore;

  private constructor(
    readonly path: string,
    database: OpenDatabase,
    readonly storage: Storage,
  ) {
    this.db = database.db;
    this.sessions = database.sessions;
    this.postgres = database.postgres;
    this.blobs = storage.blobs;
  }

  /** To a reader, a home that does not exist is empty, and stays uncreated. */
  static async open(path: string, intent: Intent, env: Environment = {}): Promise<Home> {
    const storage = await openStorage(path, env);
    let home: Home | undefined;
    try {
      home = new Home(path, await openDatabase(path, intent, env), storage);
      await bindStorage(home.db, storage, { intent, isDatabaseInHome: !env.PUBHOUSE_DATABASE_URL });
      return home;
    } catch (error) {
      if (home) await home.close().catch(() => {});
      else storage.blobs.close();
      if (error instanceof PubhouseError || isDiskFull(error)) throw error;
      const message =
        `The home ${path} cannot be opened: ${messageOf(error)}. ` +
        "Check that this user may write there, or set PUBHOUSE_HOME to another directory.";
      throw new PubhouseError("home-unusable", message, { cause: error });
    }
  }

  session(): Promise<Session> {
    return this.sessions.current();
  }

  async close(): Promise<void> {
    await this.sessions.close();
    this.blobs.close();
    await this.db.destroy();
  }
}

async function openDatabase(home: string, intent: Intent, env: Environment): Promise<OpenDatabase> {
  if (env.PUBHOUSE_DATABASE_URL) {
    const { openPostgres } = await import("./database/postgres/open.js");
    return openPostgres(home, intent, env.PUBHOUSE_DATABASE_URL, env);
  }
  const file = join(home, SQLITE_FILE);
  const exists = existsSync(file);
  if (!exists) refuseIfDatabaseIsLost(home, file);
  if (intent === "read" && !exists) return openSqlite(home, ":memory:");
  await markFormat(home);
  return openSqlite(home, file);
}

// Starting afresh would make every blob garbage.
function refuseIfDatabaseIsLost(home: string, file: string): void {
  const blobs = join(home, "blobs");
  // Another process may have created the home, and filled it, since we looked.
  if (!existsSync(blobs) || readdirSync(blobs).length === 0 || existsSync(file)) return;
  const message = `${file} is missing, although the home has blobs. Restore it from a backup, set PUBHOUSE_DATABASE_URL if it is on PostgreSQL, or use another home.`;
  throw new PubhouseError("home-unusable", message);
}

// The version also stands in a plain file, since merely opening a newer database could write to it.
async function markFormat(home: string): Promise<void> {
  const file = join(home, "format");
  const version = existsSync(file) ? Number(readFileSync(file, "utf8")) : 0;
  if (version > FORMAT_VERSION) throw newerHomeError(home, version);
  if (version === FORMAT_VERSION) return;
  // The database holds importers' passwords. A directory that was made beforehand keeps its owner's choice.
  mkdirSync(dirname(home), { recursive: true });
  mkdirSync(home, { recursive: true, mode: 0o700 });
  mkdirSync(join(home, "blobs"), { recursive: true });
  const draft = `${file}.${process.pid}`;
  writeFileSync(draft, `${FORMAT_VERSION}\n`, { flush: true });
  renameSync(draft, file);
  await makeDurable([home]);
}
