import { existsSync } from "node:fs";
import { copyFile, mkdir, readdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { PubhouseError } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import { ADMIN } from "../accounts/admin.js";
import { AUTHORITY_FILE } from "../accounts/authority.js";
import type { Database } from "../database/database.js";
import { openSqlite } from "../database/open-sqlite.js";
import { isBusy } from "../database/sqlite.js";
import { lockFile } from "../database/sqlite-sessions.js";
import { makeDurable } from "../durability.js";
import type { Home } from "../home.js";
import { sparedBlobs } from "../references.js";
import { EVERY_BLOB } from "../remove-unused-blobs.js";
import { FileBlobs } from "../storage/file-blobs.js";
import { dropHolds, hold } from "../unit-store.js";
import { type CopiedBlobs, copyBlobs } from "./copy-blobs.js";
import { copyRecords, tablesOf } from "./copy-records.js";

export type Copied = CopiedBlobs & { readonly records: number };

/** A SQLite database with a home's tables, so that the usual migrations read an old backup. */
const RECORDS_FILE = "records.db";
/** Marks the directory as a backup's, from before anything else is in it. */
const LOCK_FILE = "pubhouse-backup.lock";

/** Copies the home as it is at one moment. An earlier backup in the directory stays whole until this one is. */
export async function backUp(home: Home, directory: string, task: Task): Promise<Copied> {
  const unlock = await lockDirectory(directory);
  const scratch = join(directory, "unfinished");
  const [draft, blobs] = [join(scratch, RECORDS_FILE), new FileBlobs(join(directory, "blobs"))];
  try {
    await rm(scratch, { recursive: true, force: true });
    await mkdir(scratch);
    const copied = await withoutGc(home, () =>
      withRecords(directory, draft, async (db) => {
        const tables = await tablesOf(db);
        const snapshot = home.db.transaction().setAccessMode("read only");
        const records = await snapshot.execute((from) =>
          db.transaction().execute((to) => copyRecords(from, to, tables, task)),
        );
        return { records, ...(await copyBlobs(db, home.blobs, blobs, scratch, task)) };
      }),
    );
    await copyAuthority(home.path, directory);
    // Pruning needs the new records, which nothing may have open under their final name.
    await copyFile(draft, `${draft}.whole`);
    await makeDurable([`${draft}.whole`]);
    await rename(`${draft}.whole`, join(directory, RECORDS_FILE));
    await makeDurable([directory]);
    await withRecords(directory, draft, (db) => prune(db, blobs));
    return copied;
  } finally {
    await rm(scratch, { recursive: true, force: true });
    unlock();
  }
}

/** Fills a home that holds nothing yet. Its records arrive last, in one transaction. */
export async function restore(home: Home, directory: string, task: Task): Promise<Copied> {
  await requireEmpty(home.db);
  const { scratch } = await home.session();
  // Opening may migrate them, and the backup must stay as it is.
  const file = join(scratch, RECORDS_FILE);
  await copyFile(join(directory, RECORDS_FILE), file);
  return withRecords(directory, file, (db) =>
    withoutGc(home, async () => {
      const blobs = await copyBlobs(db, new FileBlobs(join(directory, "blobs")), home.blobs, scratch, task);
      const tables = await tablesOf(db);
      await copyAuthority(directory, home.path);
      return home.db.transaction().execute(async (tx) => {
        await requireEmpty(tx);
        return { records: await copyRecords(db, tx, tables, task), ...blobs };
      });
    }),
  );
}

export function requireBackup(directory: string): void {
  if (existsSync(join(directory, RECORDS_FILE))) return;
  const message = `${directory} holds no finished backup. Name a directory that \`pubhouse backup\` wrote.`;
  throw new PubhouseError("not-found", message);
}

async function lockDirectory(directory: string): Promise<() => void> {
  await mkdir(directory, { recursive: true, mode: 0o700 });
  const names = (await readdir(directory)).filter((name) => name !== "lost+found");
  if (names.length > 0 && !names.includes(LOCK_FILE))
    throw new PubhouseError(
      "usage",
      `${directory} holds other files. Name an empty directory, or that of an earlier backup.`,
    );
  try {
    return lockFile(join(directory, LOCK_FILE));
  } catch (error) {
    throw isBusy(error) ? new PubhouseError("busy", `Another backup is writing to ${directory}.`) : error;
  }
}

async function withRecords<T>(
  directory: string,
  file: string,
  body: (db: Database) => Promise<T>,
): Promise<T> {
  const { db } = await openSqlite(directory, file);
  try {
    return await body(db);
  } finally {
    await db.destroy();
  }
}

async function withoutGc<T>(home: Home, body: () => Promise<T>): Promise<T> {
  const holder = `${(await home.session()).id}/backup`;
  await hold(home.db, holder, [EVERY_BLOB]);
  try {
    return await body();
  } finally {
    await home.db.transaction().execute((tx) => dropHolds(tx, holder));
  }
}

async function copyAuthority(from: string, to: string): Promise<void> {
  if (!existsSync(join(from, AUTHORITY_FILE))) return;
  await copyFile(join(from, AUTHORITY_FILE), join(to, AUTHORITY_FILE));
  await makeDurable([join(to, AUTHORITY_FILE)]);
}

async function prune(db: Database, blobs: FileBlobs): Promise<void> {
  for await (const digests of blobs.list()) {
    if (!digests[0]) continue;
    const needed = await sparedBlobs(db, digests[0].slice(0, 2));
    await blobs.remove(
      digests.filter((digest) => !needed.has(digest)),
      (unused, remove) => remove(unused),
    );
  }
}

/** A server that was started once has made `admin`, which the backup's accounts replace. */
async function requireEmpty(db: Database): Promise<void> {
  const found: unknown[] = await db
    .selectFrom("users")
    .select("login")
    .where("login", "!=", ADMIN)
    .limit(1)
    .execute();
  for (const table of ["releases", "repositories", "jobs", "gateway_records"] as const)
    found.push(...(await db.selectFrom(table).select("id").limit(1).execute()));
  if (found.length > 0)
    throw new PubhouseError(
      "usage",
      "This home is in use, and a restore overwrites nothing. Point PUBHOUSE_HOME, and any database and storage, at new ones.",
    );
}
