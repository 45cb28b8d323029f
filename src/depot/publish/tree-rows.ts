import { batches } from "../../task/collections.js";
import { type Database, insertRows, nextNumber, prefixEnd } from "../database/database.js";
import type { DistributorSpec, Tree } from "../distributors.js";
import type { TreeKind } from "../publications.js";
import type { TreeChange } from "./draft.js";
import type { SegmentUpdate } from "./segments.js";

/** Writes the rows in which a publication differs from the one before, and points the distributor at it. */
export async function writeTree(
  tx: Database,
  { repository, id: distributor }: DistributorSpec,
  kind: TreeKind,
  { root, retiredPaths, addedFiles, contents, segments }: NonNullable<TreeChange["next"]>,
  now: number,
): Promise<void> {
  const publication = await nextNumber(tx, "publication");
  for (const batch of batches(retiredPaths, 500)) {
    await tx
      .updateTable("paths")
      .set({ retired_in: publication, retired_at: now })
      .where(
        "path",
        "in",
        batch.map((path) => root + path),
      )
      .where("retired_in", "is", null)
      .execute();
  }
  const paths = addedFiles.map(({ path, sha256, size, lingers }) => ({
    path: root + path,
    added_in: publication,
    added_at: now,
    blob: sha256,
    size,
    lingers: Number(lingers),
    retired_in: null,
    retired_at: null,
  }));
  await insertRows(tx, "paths", paths);
  await insertRows(tx, "publications", [
    { id: publication, repository, kind, created_at: now, contents: JSON.stringify(contents) },
  ]);
  await tx
    .updateTable("distributors")
    .set({ root, publication })
    .where("repository", "=", repository)
    .where("id", "=", distributor)
    .execute();
  await tx
    .deleteFrom("unpublished")
    .where("repository", "=", repository)
    .where("distributor", "=", distributor)
    .execute();
  for (const update of segments) await writeSegments(tx, repository, distributor, update);
}

/** Ends a tree, but serves its packages and indexes for the grace period. */
export async function retireTree(
  tx: Database,
  { repository, distributor, root }: Tree,
  now: number,
): Promise<void> {
  await tx
    .updateTable("paths")
    .set({ retired_in: await nextNumber(tx, "publication"), retired_at: now })
    .where("path", ">", root)
    .where("path", "<", prefixEnd(root))
    .where("retired_in", "is", null)
    .execute();
  await forgetTree(tx, repository, distributor);
}

/** Stops serving a distributor's tree at once, if it has one. */
export async function eraseTree(tx: Database, repository: string, distributor: string): Promise<void> {
  const query = tx
    .selectFrom("distributors")
    .select("root")
    .where("repository", "=", repository)
    .where("id", "=", distributor);
  const root = (await query.executeTakeFirst())?.root;
  if (!root) return;
  await tx.deleteFrom("paths").where("path", ">", root).where("path", "<", prefixEnd(root)).execute();
  await forgetTree(tx, repository, distributor);
}

async function forgetTree(tx: Database, repository: string, distributor: string): Promise<void> {
  for (const table of ["segments", "unpublished"] as const) {
    await tx
      .deleteFrom(table)
      .where("repository", "=", repository)
      .where("distributor", "=", distributor)
      .execute();
  }
  await tx
    .updateTable("distributors")
    .set({ root: null, publication: null, published_version: null })
    .where("repository", "=", repository)
    .where("id", "=", distributor)
    .execute();
}

async function writeSegments(
  tx: Database,
  repository: string,
  distributor: string,
  { type, added, removed }: SegmentUpdate,
): Promise<void> {
  for (const batch of batches(
    removed.map(({ firstKey }) => firstKey),
    500,
  )) {
    await tx
      .deleteFrom("segments")
      .where("repository", "=", repository)
      .where("distributor", "=", distributor)
      .where("stream", "=", type)
      .where("first_key", "in", batch)
      .execute();
  }
  const rows = added.map(({ firstKey, blob, layout }) => ({
    repository,
    distributor,
    stream: type,
    first_key: firstKey,
    blob,
    layout: JSON.stringify(layout),
  }));
  await insertRows(tx, "segments", rows);
}
