import { type Database, inBatches } from "./database/database.js";

// Every column that can keep a blob alive. A new one must be listed here, or gc will take its blobs.
const BLOB_REFERENCES = [
  ["units", "blob"],
  ["units", "pack"],
  ["unit_files", "blob"],
  ["paths", "blob"],
  ["segments", "blob"],
  ["image_manifests", "blob"],
  ["image_blobs", "blob"],
] as const;

const PROTECTIONS = [
  ["holds", "digest"],
  ["journal", "retains"],
] as const;

type Reference = (typeof BLOB_REFERENCES)[number] | (typeof PROTECTIONS)[number];

/** The blobs that must exist, among those whose digest starts with `prefix`. */
export function requiredBlobs(db: Database, prefix: string): Promise<Set<string>> {
  return digestsIn(db, BLOB_REFERENCES, prefix);
}

/** The digests that gc must spare, among those that start with `prefix`. */
export async function sparedBlobs(db: Database, prefix: string): Promise<Set<string>> {
  const spared = await digestsIn(db, [...BLOB_REFERENCES, ...PROTECTIONS], prefix);
  const uploaded = await awaitingJobs(db)
    .where("sha256", ">=", prefix)
    .where("sha256", "<", `${prefix}g`)
    .execute();
  for (const { sha256 } of uploaded) spared.add(sha256);
  return spared;
}

/** Those of `digests` that gc must spare. */
export async function sparedAmong(db: Database, digests: readonly string[]): Promise<Set<string>> {
  const spared = new Set<string>();
  for (const [table, name] of [...BLOB_REFERENCES, ...PROTECTIONS]) {
    const column = db.dynamic.ref(name);
    const rows = await inBatches(digests, (batch) =>
      db.selectFrom(table).select(column).distinct().where(column, "in", batch).execute(),
    );
    for (const row of rows) spared.add((row as Record<string, string>)[name] as string);
  }
  const uploaded = await inBatches(digests, (batch) =>
    awaitingJobs(db).where("sha256", "in", batch).execute(),
  );
  for (const { sha256 } of uploaded) spared.add(sha256);
  return spared;
}

/** Sent to the hub, for a job that is yet to be submitted. */
function awaitingJobs(db: Database) {
  return db.selectFrom("sent_blobs").select("sha256").where("held_until", ">", Date.now());
}

export async function refersToBlobs(db: Database): Promise<boolean> {
  for (const [table, name] of BLOB_REFERENCES) {
    const column = db.dynamic.ref(name);
    const rows = await db.selectFrom(table).select(column).where(column, "is not", null).limit(1).execute();
    if (rows.length > 0) return true;
  }
  return false;
}

async function digestsIn(
  db: Database,
  references: readonly Reference[],
  prefix: string,
): Promise<Set<string>> {
  const digests = new Set<string>();
  for (const [table, name] of references) {
    const column = db.dynamic.ref(name);
    const rows = await db
      .selectFrom(table)
      .select(column)
      .distinct()
      .where(column, ">=", prefix)
      .where(column, "<", `${prefix}g`)
      .execute();
    for (const row of rows) digests.add((row as Record<string, string>)[name] as string);
  }
  return digests;
}
