import { type Database, insertRows } from "../depot/database/database.js";
import type { Schema } from "../depot/database/schema.js";
import { batches, groupBy } from "../task/collections.js";
import { nextSeq } from "./recorder.js";
import type { Action, Change, UndoResult } from "./target.js";

/** `passed-on` is left in place, and now a later release's to undo. */
export type EntryState = "open" | "passed-on" | UndoResult["state"];

export interface JournalEntry extends Change {
  readonly seq: number;
  readonly target: string;
  readonly state: EntryState;
  readonly note?: string;
}

const NOT_UNDONE: EntryState[] = ["open", "left", "failed"];

export async function appendToJournal(
  tx: Database,
  release: string,
  target: string,
  changes: readonly Change[],
): Promise<void> {
  let seq = Math.max(1, await nextSeq(tx, "journal", release));
  for (const batch of batches(changes, 2000))
    await insertRows(
      tx,
      "journal",
      batch.map((change) => toRow(release, seq++, target, change)),
    );
}

/** Makes entries, given newest first, the oldest of another release's journal. */
export async function prependToJournal(
  tx: Database,
  release: string,
  entries: readonly JournalEntry[],
): Promise<void> {
  const oldest = await tx
    .selectFrom("journal")
    .select("seq")
    .where("release_id", "=", release)
    .orderBy("seq")
    .limit(1)
    .executeTakeFirst();
  const rows = entries.map((entry, index) =>
    toRow(release, (oldest?.seq ?? 1) - 1 - index, entry.target, entry),
  );
  await insertRows(tx, "journal", rows);
}

/** Newest first. */
export async function readJournal(
  db: Database,
  release: string,
  states: readonly EntryState[],
): Promise<JournalEntry[]> {
  const rows = await db
    .selectFrom("journal")
    .selectAll()
    .where("release_id", "=", release)
    .where("state", "in", states)
    .orderBy("seq", "desc")
    .execute();
  return rows.map(toEntry);
}

export function entriesToUndo(db: Database, release: string): Promise<JournalEntry[]> {
  return readJournal(db, release, NOT_UNDONE);
}

export async function hasEntriesToUndo(db: Database, release: string): Promise<boolean> {
  const query = db
    .selectFrom("journal")
    .select("seq")
    .where("release_id", "=", release)
    .where("kind", "!=", "")
    .where("state", "in", NOT_UNDONE);
  return (await query.limit(1).executeTakeFirst()) !== undefined;
}

/** Stores each entry's `state` and `note`. */
export async function settleEntries(
  tx: Database,
  release: string,
  entries: readonly JournalEntry[],
): Promise<void> {
  for (const group of groupBy(entries, ({ state, note }) => `${state} ${note}`).values()) {
    const { state, note = null } = group[0] as JournalEntry;
    const retains = NOT_UNDONE.includes(state) ? undefined : null;
    for (const batch of batches(
      group.map(({ seq }) => seq),
      500,
    )) {
      await tx
        .updateTable("journal")
        .set({ state, note, retains })
        .where("release_id", "=", release)
        .where("seq", "in", batch)
        .execute();
    }
  }
}

function toRow(release_id: string, seq: number, target: string, change: Change): Schema["journal"] {
  const { destination, key, action, kind, name, before, after, retains = null } = change;
  const values = { value_before: JSON.stringify(before), value_after: JSON.stringify(after) };
  return {
    release_id,
    seq,
    target,
    destination,
    key,
    action,
    kind,
    name,
    ...values,
    retains,
    state: "open",
    note: null,
  };
}

function toEntry(row: Schema["journal"]): JournalEntry {
  const { seq, target, destination, key, kind, name } = row;
  return {
    seq,
    target,
    destination,
    key,
    kind,
    name,
    action: row.action as Action,
    before: JSON.parse(row.value_before),
    after: JSON.parse(row.value_after),
    retains: row.retains ?? undefined,
    state: row.state as EntryState,
    note: row.note ?? undefined,
  };
}
