import { randomUUID } from "node:crypto";
import { batches } from "../../task/collections.js";
import { type Database, insertRows, nextNumber } from "../database/database.js";
import { readRevision } from "../repositories.js";
import type { Draft, TreeChange } from "./draft.js";
import type { SegmentUpdate } from "./segments.js";

export async function isStale(db: Database, { id, base }: Pick<Draft, "id" | "base">): Promise<boolean> {
  return (await readRevision(db, id)) !== (base?.revision ?? null);
}

/** Makes all drafts visible in one transaction. If a repository has moved on since its draft, does nothing. */
export function switchTo(db: Database, drafts: readonly Draft[]): Promise<"switched" | "stale"> {
  return db.transaction().execute(async (tx) => {
    for (const draft of drafts) if (await isStale(tx, draft)) return "stale";
    const now = Date.now();
    for (const draft of drafts) {
      await writeMembers(tx, draft, now);
      for (const tree of draft.trees) await writeTree(tx, draft.id, tree, now);
      await writeRepository(tx, draft, now);
    }
    return "switched";
  });
}

async function writeRepository(tx: Database, { id, base, kinds }: Draft, now: number): Promise<void> {
  await tx.deleteFrom("repositories").where("id", "=", id).execute();
  if (kinds.length === 0) return;
  await tx
    .insertInto("repositories")
    .values({ id, revision: randomUUID(), created_at: base?.createdAt ?? now })
    .execute();
}

async function writeMembers(
  tx: Database,
  { id: repository, base, members }: Draft,
  now: number,
): Promise<void> {
  for (const batch of batches(base ? members.map(({ key }) => key) : [], 500)) {
    await tx.deleteFrom("members").where("repository", "=", repository).where("key", "in", batch).execute();
  }
  const rows = members.flatMap(({ key, unit }) =>
    unit ? [{ repository, key, unit_id: unit.id, added_at: now }] : [],
  );
  await insertRows(tx, "members", rows);
}

async function writeTree(tx: Database, repository: string, tree: TreeChange, now: number): Promise<void> {
  const { kind, root, next } = tree;
  const publication = await nextNumber(tx, "publication");
  for (const batch of batches(tree.retiredPaths, 500)) {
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
  const paths = tree.addedFiles.map(({ path, sha256, size, lingers }) => ({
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

  await tx.deleteFrom("distributors").where("repository", "=", repository).where("kind", "=", kind).execute();
  if (!next) {
    const streams = kind === "file" ? "=" : "!=";
    await tx
      .deleteFrom("segments")
      .where("repository", "=", repository)
      .where("stream", streams, "iso")
      .execute();
    return;
  }
  const contents = JSON.stringify(next.contents);
  const relative_url = root.slice(root.indexOf("/") + 1, -1);
  await tx
    .insertInto("publications")
    .values({ id: publication, repository, kind, created_at: now, contents })
    .execute();
  await tx.insertInto("distributors").values({ repository, kind, relative_url, publication }).execute();
  for (const update of next.segments) await writeSegments(tx, repository, update);
}

async function writeSegments(
  tx: Database,
  repository: string,
  { type, added, removed }: SegmentUpdate,
): Promise<void> {
  for (const batch of batches(
    removed.map(({ firstKey }) => firstKey),
    500,
  )) {
    await tx
      .deleteFrom("segments")
      .where("repository", "=", repository)
      .where("stream", "=", type)
      .where("first_key", "in", batch)
      .execute();
  }
  const rows = added.map(({ firstKey, blob, layout }) => ({
    repository,
    stream: type,
    first_key: firstKey,
    blob,
    layout: JSON.stringify(layout),
  }));
  await insertRows(tx, "segments", rows);
}
