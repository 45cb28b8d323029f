import { uuidOf } from "../catalog.js";
import type { Database } from "../database/database.js";
import { findMentioning, type Member, readMembers } from "../members.js";
import { mentionsOf } from "../unit-store.js";
import { writeMembers } from "../write-members.js";

/**
 * Takes members out, and tells which went. A module's packages go too, unreported, unless a module that
 * stays lists them. A key that a push has given to another unit since it was read is left alone.
 */
export async function removeMembers(
  tx: Database,
  repository: string,
  members: readonly Member[],
): Promise<Member[]> {
  const wanted = new Set(members.map(({ unit }) => uuidOf(unit, repository)));
  const current = await readMembers(
    tx,
    repository,
    members.map(({ key }) => key),
  );
  const removed = current.filter(({ unit }) => wanted.has(uuidOf(unit, repository)));
  const keys = new Set(removed.map(({ key }) => key));

  const artifacts = new Set(
    removed.flatMap(({ unit }) => (unit.type === "modulemd" ? mentionsOf(unit) : [])),
  );
  const sharing = await findMentioning(tx, repository, "modulemd", [...artifacts]);
  for (const { unit } of await readMembers(
    tx,
    repository,
    sharing.filter((key) => !keys.has(key)),
  ))
    for (const key of mentionsOf(unit)) artifacts.delete(key);

  await writeMembers(
    tx,
    repository,
    [...keys, ...artifacts].map((key) => ({ key, unit: undefined })),
  );
  return removed;
}
