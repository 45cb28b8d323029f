import type { Nevra } from "../../formats/rpm/nevra.js";
import { compareEvr } from "../../formats/rpm/version.js";
import { batches, groupBy } from "../../task/collections.js";
import { keysOfType, scanMembers } from "../members.js";
import { fieldsOf, type RpmFields } from "../unit.js";
import { mentionsOf } from "../unit-store.js";
import { writeMembers } from "../write-members.js";
import { keyOfPackage } from "./choose-packages.js";
import { UNITS_PER_TRANSACTION } from "./link-units.js";
import type { SyncRun } from "./sync-run.js";

export async function removeMembers(
  { home, repository, report }: SyncRun,
  keys: readonly string[],
): Promise<void> {
  for (const batch of batches(keys, UNITS_PER_TRANSACTION)) {
    const edits = batch.map((key) => ({ key, unit: undefined }));
    report.tally(await home.db.transaction().execute((tx) => writeMembers(tx, repository, edits)));
  }
}

/** Removes the members of these types that the feed does not offer, wherever they came from. */
export async function removeMissing(run: SyncRun, types: readonly string[]): Promise<void> {
  const { home, repository, config, offered } = run;
  if (!config.remove_missing) return;
  const members = await home.db
    .selectFrom("members")
    .select(["key", "type"])
    .where("repository", "=", repository)
    .execute();
  const isSynced = (type: string): boolean => types.includes(type) && !config.type_skip_list?.includes(type);
  await removeMembers(
    run,
    members.flatMap(({ key, type }) => (isSynced(type) && !offered.has(key) ? key : [])),
  );
}

/** The feed's packages, less those that `retain_old_count` would remove again at once. */
export async function withoutOld<Package extends Nevra>(
  run: SyncRun,
  listed: readonly Package[],
): Promise<readonly Package[]> {
  if (run.config.retain_old_count === undefined) return listed;
  const staying = run.config.remove_missing ? [] : await heldPackages(run);
  const old = await findOld(run, [...listed, ...staying]);
  return listed.filter((one) => !old.has(one));
}

export async function removeOld(run: SyncRun): Promise<void> {
  if (run.config.retain_old_count === undefined) return;
  await removeMembers(run, [...(await findOld(run, await heldPackages(run)))].map(keyOfPackage));
}

async function heldPackages({ home, repository, config }: SyncRun): Promise<Nevra[]> {
  const held: Nevra[] = [];
  for await (const { unit } of scanMembers(home.db, repository, keysOfType("rpm"))) {
    const { name, epoch, version, release, arch } = fieldsOf<RpmFields>(unit);
    if (!config.type_skip_list?.includes(unit.type)) held.push({ name, epoch, version, release, arch });
  }
  return held;
}

/** A module's packages are never old, and make none old: a stream needs exactly the ones that it lists. */
async function findOld(
  { home, repository, config }: SyncRun,
  packages: readonly Nevra[],
): Promise<Set<Nevra>> {
  const modular = new Set<string>();
  for await (const { unit } of scanMembers(home.db, repository, keysOfType("modulemd"))) {
    for (const key of mentionsOf(unit)) modular.add(key);
  }
  const plain = packages.filter((one) => !modular.has(keyOfPackage(one)));
  const old = new Set<Nevra>();
  for (const versions of groupBy(plain, ({ name, arch }) => `${name} ${arch}`).values()) {
    let newer = 0;
    for (const [index, one] of versions.sort((a, b) => compareEvr(b, a)).entries()) {
      if (compareEvr(versions[index - 1] ?? one, one) > 0) newer++;
      if (newer > (config.retain_old_count ?? Infinity)) old.add(one);
    }
  }
  return old;
}
