import { type Database, inBatches } from "./database/database.js";
import type { Home } from "./home.js";
import { removeUnusedBlobs } from "./remove-unused-blobs.js";
import { Shelf } from "./search/scope.js";

/**
 * Deletes those of up to 500 units that no repository holds, and counts them. They leave the API at once.
 * What a rollback, a running job or a published tree still needs of them stays until gc finds it free.
 */
export async function deleteOrphans(home: Home, type: string, uuids: readonly string[]): Promise<number> {
  const { count, digests } = await home.db.transaction().execute(async (tx) => {
    const orphans = await new Shelf(tx, "orphans", type).among(uuids);
    const entries = await inBatches(orphans, (batch) =>
      tx
        .deleteFrom("catalog")
        .where("type", "=", type)
        .where("uuid", "in", batch)
        .returning(["unit_id", "name", "checksum"])
        .execute(),
    );
    return { count: entries.length, digests: await deleteUnits(tx, await unitsBehind(tx, type, entries)) };
  });
  // Files go only once their records are gone for good. A writer may have come between, so we look again.
  await removeUnusedBlobs(home, digests);
  return count;
}

/** The units of deleted entries, less those that another entry stands for. */
async function unitsBehind(
  tx: Database,
  type: string,
  entries: readonly { unit_id: string; name: string; checksum: string | null }[],
): Promise<string[]> {
  const names = new Set(entries.map(({ name }) => name));
  // A file that was pushed again with another description has an earlier unit too.
  const alike = await inBatches(
    entries.flatMap(({ checksum }) => checksum ?? []),
    (batch) => tx.selectFrom("units").select(["id", "type", "name"]).where("blob", "in", batch).execute(),
  );
  const ids = new Set([
    ...entries.map(({ unit_id }) => unit_id),
    ...alike.filter((unit) => unit.type === type && names.has(unit.name)).map(({ id }) => id),
  ]);
  const remaining = await inBatches([...names], (batch) =>
    tx.selectFrom("catalog").select("unit_id").where("name", "in", batch).execute(),
  );
  for (const { unit_id } of remaining) ids.delete(unit_id);
  return [...ids];
}

/** Deletes those that nothing needs, and gives their blobs. */
async function deleteUnits(tx: Database, ids: readonly string[]): Promise<string[]> {
  const deleted = await inBatches(ids, (batch) =>
    tx
      .deleteFrom("units")
      .where("id", "in", batch)
      .where(({ not, or, exists, selectFrom }) =>
        not(
          or([
            exists(selectFrom("members").select("unit_id").whereRef("members.unit_id", "=", "units.id")),
            exists(selectFrom("holds").select("digest").whereRef("digest", "=", "units.id")),
            exists(selectFrom("journal").select("retains").whereRef("retains", "=", "units.id")),
          ]),
        ),
      )
      .returning(["id", "blob", "pack"])
      .execute(),
  );
  const files = await inBatches(
    deleted.map(({ id }) => id),
    async (batch) => {
      await tx.deleteFrom("unit_mentions").where("unit_id", "in", batch).execute();
      return tx.deleteFrom("unit_files").where("unit_id", "in", batch).returning("blob").execute();
    },
  );
  const digests = [...deleted.flatMap(({ blob, pack }) => [blob, pack]), ...files.map(({ blob }) => blob)];
  return [...new Set(digests)].filter((digest) => digest !== null);
}
