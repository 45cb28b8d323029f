import type { Descriptor } from "../../formats/oci/manifest.js";
import { batches, compareText } from "../../task/collections.js";
import type { Database } from "../database/database.js";
import type { Schema } from "../database/schema.js";

// These see everything, staged or not. What the public may see is decided in served.ts.

export type ManifestRow = Schema["image_manifests"];
export type BlobRow = Schema["image_blobs"];

/** By tag or digest. */
export function findManifest(
  db: Database,
  repository: string,
  reference: string,
): Promise<ManifestRow | undefined> {
  const tagged = db
    .selectFrom("image_tags")
    .select("digest")
    .where("repository", "=", repository)
    .where("tag", "=", reference);
  return db
    .selectFrom("image_manifests")
    .selectAll()
    .where("repository", "=", repository)
    .where("digest", "=", reference.includes(":") ? reference : tagged)
    .executeTakeFirst();
}

export function findBlob(db: Database, repository: string, digest: string): Promise<BlobRow | undefined> {
  return db
    .selectFrom("image_blobs")
    .selectAll()
    .where("repository", "=", repository)
    .where("digest", "=", digest)
    .executeTakeFirst();
}

/** A part of a sorted list of names. */
export interface Page {
  readonly after?: string;
  readonly limit?: number;
}

export async function listTags(
  db: Database,
  repository: string,
  { after = "", limit }: Page = {},
): Promise<string[]> {
  const query = db
    .selectFrom("image_tags")
    .select("tag")
    .where("repository", "=", repository)
    .where("tag", ">", after)
    .orderBy("tag");
  return (await (limit === undefined ? query : query.limit(limit)).execute()).map(({ tag }) => tag);
}

export async function listReferrers(
  db: Database,
  repository: string,
  subject: string,
): Promise<Descriptor[]> {
  const rows = await db
    .selectFrom("image_manifests")
    .select("as_referrer")
    .where("repository", "=", repository)
    .where("subject", "=", subject)
    .execute();
  return rows
    .map((row): Descriptor => JSON.parse(row.as_referrer ?? ""))
    .sort((a, b) => compareText(a.digest, b.digest));
}

/** Points a tag at a digest, or with null removes it. What it pointed at begins its grace period. */
export async function moveTag(
  tx: Database,
  repository: string,
  tag: string,
  digest: string | null,
): Promise<void> {
  const old = await findManifest(tx, repository, tag);
  if (old?.digest === digest) return;
  const now = Date.now();
  if (old)
    await tx
      .updateTable("image_manifests")
      .set({ untagged_at: now })
      .where("repository", "=", repository)
      .where("digest", "=", old.digest)
      .execute();
  await tx.deleteFrom("image_tags").where("repository", "=", repository).where("tag", "=", tag).execute();
  if (digest !== null)
    await tx.insertInto("image_tags").values({ repository, tag, digest, moved_at: now }).execute();
}

export async function deleteManifests(
  tx: Database,
  repository: string,
  digests: readonly string[],
): Promise<void> {
  for (const batch of batches(digests, 500)) {
    for (const table of ["image_tags", "image_manifests"] as const)
      await tx.deleteFrom(table).where("repository", "=", repository).where("digest", "in", batch).execute();
    await tx
      .deleteFrom("image_parts")
      .where("repository", "=", repository)
      .where("manifest", "in", batch)
      .execute();
  }
}
