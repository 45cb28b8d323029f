import { randomUUID } from "node:crypto";
import { join, resolve } from "node:path";
import { PubhouseError } from "../../task/errors.js";
import type { Environment } from "../../task/task.js";
import type { BlobStore } from "../blob-store.js";
import type { Database } from "../database/database.js";
import { refersToBlobs } from "../references.js";
import { FileBlobs } from "./file-blobs.js";
import { parseStorageUrl } from "./storage-url.js";

/** Where a home's blobs live. */
export interface Storage {
  readonly blobs: BlobStore;
  /** A directory or a URL, without secrets. */
  readonly name: string;
  /** False for the home's own directory. */
  readonly isShared: boolean;
}

export async function openStorage(home: string, env: Environment): Promise<Storage> {
  const own = resolve(home);
  const place = env.PUBHOUSE_STORAGE_URL ? parseStorageUrl(env.PUBHOUSE_STORAGE_URL) : { directory: own };
  if ("directory" in place) {
    const { directory } = place;
    return { blobs: new FileBlobs(join(directory, "blobs")), name: directory, isShared: directory !== own };
  }
  const { S3Blobs } = await import("./s3-blobs.js");
  const endpoint = place.endpoint || env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL;
  const server = endpoint ? ` at ${URL.parse(endpoint)?.origin}` : "";
  const blobs = new S3Blobs(place, env, join(home, "cache", "blobs"));
  return { blobs, name: `s3://${place.bucket}/${place.prefix}${server}`, isShared: true };
}

/**
 * Ties a database and a storage together by an id that both keep. With another storage, the database
 * would lack its blobs, and gc would take those that it found there.
 */
export async function bindStorage(
  db: Database,
  storage: Storage,
  { intent, isDatabaseInHome }: { intent: "read" | "write"; isDatabaseInHome: boolean },
): Promise<void> {
  const { blobs, name, isShared } = storage;
  const known = await readBinding(db);
  if (known ? known.marked && known.name === name : isDatabaseInHome && !isShared) return;

  // The storage is looked at first: whoever has written to it has recorded that by then.
  const owner = await blobs.readOwner();
  const isTaken = owner !== undefined || (await hasBlobs(blobs));
  const unmarked = await db.transaction().execute(async (tx) => {
    const bound = await readBinding(tx);
    // Under another name, it is the same storage moved, or as another machine reaches it.
    if (bound && bound.id === owner) return bound.marked ? undefined : bound.id;
    if (bound?.name === name && owner === undefined) return bound.id;
    if ((bound?.shared && bound.marked) || (await refersToBlobs(tx))) throw otherStorage(bound?.name, name);
    if (isTaken) throw otherHome(name);
    if (intent === "read") return undefined;
    const id = randomUUID();
    await tx.deleteFrom("storage").execute();
    await tx
      .insertInto("storage")
      .values({ id, name, shared: Number(isShared), marked: 0 })
      .execute();
    return id;
  });
  if (unmarked === undefined || intent === "read") return;
  await blobs.writeOwner(unmarked);
  await db
    .transaction()
    .execute((tx) => tx.updateTable("storage").set({ marked: 1 }).where("id", "=", unmarked).execute());
}

/** Opening trusts a name that it knows. Before blobs are swept, the storage itself is asked. */
export async function requireOwnStorage(db: Database, { blobs, name, isShared }: Storage): Promise<void> {
  const owner = await blobs.readOwner();
  const bound = await readBinding(db);
  if (owner !== undefined && owner !== bound?.id && (bound || isShared)) throw otherHome(name);
}

function readBinding(db: Database) {
  return db.selectFrom("storage").selectAll().executeTakeFirst();
}

async function hasBlobs(blobs: BlobStore): Promise<boolean> {
  for await (const digests of blobs.list()) if (digests.length > 0) return true;
  return false;
}

function otherStorage(bound: string | undefined, named: string): PubhouseError {
  const message =
    `This home's blobs are in ${bound ?? "its own directory"}, not in ${named}. ` +
    "Correct PUBHOUSE_STORAGE_URL. To move a home, use `pubhouse backup` and `pubhouse restore`.";
  return new PubhouseError("home-unusable", message);
}

function otherHome(name: string): PubhouseError {
  const message =
    `${name} holds the blobs of a home with another database. ` +
    "Check PUBHOUSE_HOME and PUBHOUSE_DATABASE_URL, or name an empty place in PUBHOUSE_STORAGE_URL.";
  return new PubhouseError("home-unusable", message);
}
