import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Kysely } from "kysely";
import { isDiskFull } from "../task/disk-full.js";
import { messageOf, PubhouseError } from "../task/errors.js";
import type { Environment } from "../task/task.js";
import type { BlobStore } from "./blob-store.js";
import type { Database } from "./database/database.js";
import { FORMAT_VERSION, migrate, newerHomeError } from "./database/migrate.js";
import { sqliteEngine } from "./database/sqlite.js";
import { makeDurable } from "./durability.js";
import { type Session, Sessions } from "./sessions.js";
import { bindStorage, openStorage, type Storage } from "./storage/storage.js";

/** All stored state: one database, and blobs. Several processes may use a home at once. */
export class Home {
  readonly blobs: BlobStore;
  readonly sessions: Sessions;
  private ownSession: Promise<Session> | undefined;

  private constructor(
    readonly path: string,
    readonly db: Database,
    readonly storage: Storage,
  ) {
    this.blobs = storage.blobs;
    this.sessions = new Sessions(join(path, "tmp"), db);
  }

  /** To a reader, a home that does not exist is empty, and stays uncreated. */
  static async open(path: string, intent: "read" | "write", env: Environment = {}): Promise<Home> {
    const file = join(path, "pubhouse.db");
    const exists = existsSync(file);
    const onDisk = intent === "write" || exists;
    const storage = await openStorage(path, env);
    let db: Database | undefined;
    try {
      if (!exists) refuseIfDatabaseIsLost(path, file);
      if (onDisk) await markFormat(path);
      const { dialect, columnTypes } = sqliteEngine(onDisk ? file : ":memory:");
      db = new Kysely({ dialect });
      await migrate(db, columnTypes, path);
      await bindStorage(db, storage, { intent, isDatabaseInHome: !env.PUBHOUSE_DATABASE_URL });
      return new Home(path, db, storage);
    } catch (error) {
      storage.blobs.close();
      await db?.destroy().catch(() => {});
      if (error instanceof PubhouseError || isDiskFull(error)) throw error;
      const message =
        `The home ${path} cannot be opened: ${messageOf(error)}. ` +
        "Check that this user may write there, or set PUBHOUSE_HOME to another directory.";
      throw new PubhouseError("home-unusable", message, { cause: error });
    }
  }

  session(): Promise<Session> {
    this.ownSession ??= this.sessions.start().catch((error) => {
      // A worker outlives a full disk, and tries again.
      this.ownSession = undefined;
      throw error;
    });
    return this.ownSession;
  }

  async close(): Promise<void> {
    await (await this.ownSession?.catch(() => undefined))?.end();
    this.blobs.close();
    await this.db.destroy();
  }
}

// Starting afresh would make every blob garbage.
function refuseIfDatabaseIsLost(home: string, file: string): void {
  const blobs = join(home, "blobs");
  // Another process may have created the home, and filled it, since we looked.
  if (!existsSync(blobs) || readdirSync(blobs).length === 0 || existsSync(file)) return;
  const message = `${file} is missing, although the home has blobs. Restore it from a backup, or use another home.`;
  throw new PubhouseError("home-unusable", message);
}

// The version also stands in a plain file, since merely opening a newer database could write to it.
async function markFormat(home: string): Promise<void> {
  const file = join(home, "format");
  const version = existsSync(file) ? Number(readFileSync(file, "utf8")) : 0;
  if (version > FORMAT_VERSION) throw newerHomeError(home, version);
  if (version === FORMAT_VERSION) return;
  mkdirSync(join(home, "blobs"), { recursive: true });
  const draft = `${file}.${process.pid}`;
  writeFileSync(draft, `${FORMAT_VERSION}\n`, { flush: true });
  renameSync(draft, file);
  await makeDurable([home]);
}
