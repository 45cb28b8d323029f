import { sql } from "kysely";
import pMap from "p-map";
import type { Task } from "../task/task.js";
import type { Database } from "./database/database.js";
import type { Home } from "./home.js";
import { imageFaults, imagesUsing } from "./images/check.js";
import { requiredBlobs } from "./references.js";
import { findDeferred } from "./sync/deferred.js";

export interface Fault {
  readonly fault: "missing" | "damaged" | "database";
  readonly sha256?: string;
  /** For a blob, the file that should hold it. */
  readonly detail: string;
  readonly usedBy: readonly string[];
}

export interface CheckReport {
  readonly blobs: number;
  readonly faults: readonly Fault[];
}

/** Hashes every blob that something refers to, and checks the database. */
export async function checkHome(home: Home, task: Task): Promise<CheckReport> {
  const faults = await checkDatabase(home);
  let blobs = 0;
  for (let index = 0; index < 256; index++) {
    task.throwIfCancelled();
    const digests = await requiredBlobs(home.db, index.toString(16).padStart(2, "0"));
    const deferred = await findDeferred(home.db, [...digests]);
    const downloaded = await home.blobs.sizesOf(deferred);
    for (const sha256 of deferred) if (!downloaded.has(sha256)) digests.delete(sha256);
    blobs += digests.size;
    const found = await pMap(digests, (sha256) => checkBlob(home, sha256), { concurrency: 4 });
    faults.push(...found.filter((fault) => fault !== undefined));
    task.progress({ label: "Checking", done: index + 1, total: 256, unit: "items" });
  }
  return { blobs, faults };
}

async function checkBlob({ db, blobs }: Home, sha256: string): Promise<Fault | undefined> {
  const fault = await blobs.inspect(sha256);
  if (!fault) return undefined;
  const usedBy = await usersOf(db, sha256);
  // With no users left, gc took it while we were looking.
  return usedBy.length === 0 ? undefined : { fault, sha256, detail: blobs.pathOf(sha256), usedBy };
}

async function usersOf(db: Database, sha256: string): Promise<string[]> {
  const paths = await db.selectFrom("paths").select("path").distinct().where("blob", "=", sha256).execute();
  const trees = db.selectFrom("unit_files").select("unit_id").where("blob", "=", sha256);
  const units = await db
    .selectFrom("units")
    .select(["type", "name"])
    .where((row) => row.or([row("blob", "=", sha256), row("id", "in", trees)]))
    .execute();
  const packed = await db.selectFrom("units").select("name").where("pack", "=", sha256).execute();
  const segments = await db.selectFrom("segments").select("repository").where("blob", "=", sha256).execute();
  return [
    ...paths.map(({ path }) => `/pulp/${path}`),
    ...units.map(({ type, name }) => `${type} ${name}`),
    ...packed.map(({ name }) => `the index entry of ${name}`),
    ...segments.map(({ repository }) => `an index segment of ${repository}`),
    ...(await imagesUsing(db, sha256)),
  ];
}

async function checkDatabase({ db, postgres }: Home): Promise<Fault[]> {
  const integrity = sql<{ integrity_check: string }>`pragma integrity_check`;
  // PostgreSQL's pages are its operator's to check.
  const rows = postgres ? [] : (await integrity.execute(db)).rows;
  const dangling = await db
    .selectFrom("members")
    .select(["repository", "key"])
    .where("unit_id", "not in", db.selectFrom("units").select("id"))
    .execute();
  return [
    ...rows.map((row) => row.integrity_check).filter((verdict) => verdict !== "ok"),
    ...dangling.map(({ repository, key }) => `${key} of ${repository} has no unit`),
    ...(await imageFaults(db)),
  ].map((detail) => ({ fault: "database", detail, usedBy: [] }));
}
