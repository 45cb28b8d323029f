import { randomUUID } from "node:crypto";
import { batches } from "../task/collections.js";
import { type CatalogWrite, uuidOf, writeEntries } from "./catalog.js";
import { type Database, inBatches, insertRows } from "./database/database.js";
import type { Schema } from "./database/schema.js";
import { treeKindOfType } from "./distributors.js";
import { treesListing } from "./publications.js";
import { requireRepository } from "./repositories.js";
import type { Unit } from "./unit.js";

/** `unit` is undefined where the member goes. */
export interface MemberEdit {
  readonly key: string;
  readonly unit: Unit | undefined;
  readonly entry?: CatalogWrite["entry"];
}

export interface MemberTally {
  readonly added: number;
  /** Another unit took the key. */
  readonly replaced: number;
  readonly removed: number;
}

/**
 * The one way in which members change. The units must be stored. Of two edits to one key the later wins.
 * Nothing is published: each tree only notes that it is behind.
 */
export async function writeMembers(
  tx: Database,
  repository: string,
  given: readonly MemberEdit[],
  now: number = Date.now(),
): Promise<MemberTally> {
  const row = await requireRepository(tx, repository);
  const edits = [...new Map(given.map((edit) => [edit.key, edit])).values()];
  const found = await inBatches(row.counts === "{}" ? [] : edits.map(({ key }) => key), (batch) =>
    tx
      .selectFrom("members")
      .selectAll()
      .where("repository", "=", repository)
      .where("key", "in", batch)
      .execute(),
  );
  const old = new Map(found.map((member) => [member.key, member]));
  const writes = edits.flatMap(({ key, unit, entry }) =>
    unit ? { key, unit, entry, uuid: uuidOf(unit, repository) } : [],
  );
  const changed = edits.filter(({ key, unit }) => old.get(key)?.unit_id !== unit?.id);
  const removed = changed.filter(({ unit }) => !unit).length;
  const added = changed.filter(({ key }) => !old.has(key)).length;
  const tally = { added, replaced: changed.length - added - removed, removed };
  if (writes.length === 0 && removed === 0) return tally;

  for (const batch of batches([...old.keys()], 500)) {
    await tx.deleteFrom("members").where("repository", "=", repository).where("key", "in", batch).execute();
  }
  const rows = writes.map(({ key, unit, uuid }): Schema["members"] => {
    const before = old.get(key);
    const added_at = before?.uuid === uuid ? before.added_at : now;
    return { repository, key, unit_id: unit.id, type: unit.type, uuid, added_at, updated_at: now };
  });
  await insertRows(tx, "members", rows);
  await writeEntries(tx, repository, writes, now);
  await noteUnpublished(
    tx,
    repository,
    changed.map(({ key }) => key),
  );

  const isAnyGone = removed > 0 || writes.some(({ key, uuid }) => (old.get(key)?.uuid ?? uuid) !== uuid);
  await tx
    .updateTable("repositories")
    .set({
      revision: randomUUID(),
      version: row.version + 1,
      counts: recount(row.counts, found, rows),
      last_unit_added: writes.length > 0 ? now : undefined,
      last_unit_removed: isAnyGone ? now : undefined,
    })
    .where("id", "=", repository)
    .execute();
  return tally;
}

function recount(
  stored: string,
  gone: readonly { type: string }[],
  come: readonly { type: string }[],
): string {
  const counts: Record<string, number> = JSON.parse(stored);
  for (const { type } of gone) counts[type] = (counts[type] ?? 0) - 1;
  for (const { type } of come) counts[type] = (counts[type] ?? 0) + 1;
  return JSON.stringify(
    Object.fromEntries(
      Object.entries(counts)
        .filter(([, count]) => count > 0)
        .sort(),
    ),
  );
}

async function noteUnpublished(tx: Database, repository: string, keys: readonly string[]): Promise<void> {
  const published = await tx
    .selectFrom("distributors")
    .select(["id", "type"])
    .where("repository", "=", repository)
    .where("publication", "is not", null)
    .execute();
  for (const { id: distributor, type } of published) {
    const kind = treeKindOfType(type);
    const listed = keys.filter((key) => kind && treesListing(key).includes(kind));
    await insertRows(
      tx,
      "unpublished",
      listed.map((key) => ({ repository, distributor, key })),
      "keep-old",
    );
  }
}
