import { batches } from "../../task/collections.js";
import type { Database } from "../database/database.js";
import { readMemberIds } from "../members.js";
import { keyOf, type Unit } from "../unit.js";
import { insertUnits } from "../unit-store.js";
import { type MemberEdit, writeMembers } from "../write-members.js";
import type { SyncRun } from "./sync-run.js";

export const UNITS_PER_TRANSACTION = 1000;

/** Makes stored units members. Those that are already stay untouched, so that no publish falls due. */
export async function linkUnits(
  tx: Database,
  { repository, offered, report }: SyncRun,
  units: readonly Unit[],
  entry?: MemberEdit["entry"],
): Promise<void> {
  const edits = units.map((unit) => ({ key: keyOf(unit), unit, entry }));
  for (const { key } of edits) offered.add(key);
  const current = await readMemberIds(
    tx,
    repository,
    edits.map(({ key }) => key),
  );
  const due = edits.filter(({ key, unit }) => current.get(key) !== unit.id);
  if (due.length > 0) report.tally(await writeMembers(tx, repository, due));
}

/** Stores and links units whose blobs, if they have any, are stored and held. Skipped types are left out. */
export async function addUnits(run: SyncRun, units: readonly Unit[]): Promise<void> {
  const wanted = units.filter(({ type }) => !run.config.type_skip_list?.includes(type));
  for (const batch of batches(wanted, UNITS_PER_TRANSACTION)) {
    await run.home.db.transaction().execute(async (tx) => {
      await insertUnits(tx, batch);
      await linkUnits(tx, run, batch);
    });
  }
}
