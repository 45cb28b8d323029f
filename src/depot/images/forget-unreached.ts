import { batches, groupBy } from "../../task/collections.js";
import type { Database } from "../database/database.js";
import { deleteManifests } from "./records.js";

/**
 * Forgets the manifests and blobs that nothing reaches. Tags reach, and so do holds, the journal, and tags
 * that left after `cutoff`. What is reached reaches its parts and its referrers.
 */
export async function forgetUnreachedImages(tx: Database, cutoff: number): Promise<void> {
  await tx
    .updateTable("image_manifests")
    .set({ untagged_at: null })
    .where("untagged_at", "<=", cutoff)
    .execute();
  const repositories = await tx
    .selectFrom("image_manifests")
    .select("repository")
    .union(tx.selectFrom("image_blobs").select("repository"))
    .execute();
  const protectedRows = await tx
    .selectFrom("holds")
    .select("digest")
    .union(
      tx
        .selectFrom("journal")
        .select("retains as digest")
        .where("retains", "is not", null)
        .$castTo<{ digest: string }>(),
    )
    .execute();
  const spared = new Set(protectedRows.map(({ digest }) => digest));
  for (const { repository } of repositories) await forgetIn(tx, repository, spared);
}

async function forgetIn(tx: Database, repository: string, spared: ReadonlySet<string>): Promise<void> {
  const tags = await tx
    .selectFrom("image_tags")
    .select("digest")
    .where("repository", "=", repository)
    .execute();
  const manifests = await tx
    .selectFrom("image_manifests")
    .select(["digest", "blob", "subject", "untagged_at"])
    .where("repository", "=", repository)
    .execute();
  const blobs = await tx
    .selectFrom("image_blobs")
    .select(["digest", "blob"])
    .where("repository", "=", repository)
    .execute();
  const parts = groupBy(
    await tx
      .selectFrom("image_parts")
      .select(["manifest", "part as digest"])
      .where("repository", "=", repository)
      .execute(),
    ({ manifest }) => manifest,
  );
  const referrers = groupBy(manifests, ({ subject }) => subject);

  const roots = [
    ...tags,
    ...manifests.filter((row) => row.untagged_at !== null || spared.has(row.blob)),
    ...blobs.filter(({ blob }) => spared.has(blob)),
  ];
  const reached = new Set(roots.map(({ digest }) => digest));
  // A set's iterator also visits what is added on the way.
  for (const from of reached)
    for (const { digest } of [...(parts.get(from) ?? []), ...(referrers.get(from) ?? [])])
      reached.add(digest);

  const unreached = (rows: readonly { digest: string }[]): string[] =>
    rows.map(({ digest }) => digest).filter((digest) => !reached.has(digest));
  await deleteManifests(tx, repository, unreached(manifests));
  for (const batch of batches(unreached(blobs), 500))
    await tx
      .deleteFrom("image_blobs")
      .where("repository", "=", repository)
      .where("digest", "in", batch)
      .execute();
}
