import type { JournalEntry } from "./journal.js";
import type { Ledger, StoredRelease } from "./ledger.js";
import { EMPTY_PLAN, type Plan, slotOf, valuesOf } from "./plan.js";

export interface Sorted {
  /** No later release has anything to do with these. */
  readonly free: readonly JournalEntry[];
  readonly overwritten: readonly JournalEntry[];
  /** By the id of the release that found them in place, and so wrote no entry of its own. */
  readonly inherited: ReadonlyMap<string, readonly JournalEntry[]>;
  /** The later releases that only pushed this one again, and so go with it. */
  readonly repeats: readonly string[];
}

/**
 * Finds the entries that a rollback must leave because a later release has that value too. Comparing
 * values at the destination cannot tell: pushing a directory again with one more package changes
 * nothing about the others, yet they belong to the new release as much as to the old.
 */
export async function sortByLaterReleases(
  ledger: Ledger,
  release: StoredRelease,
  entries: readonly JournalEntry[],
): Promise<Sorted> {
  let free = entries;
  const overwritten: JournalEntry[] = [];
  const inherited = new Map<string, JournalEntry[]>();
  const repeats: string[] = [];
  for (const later of await ledger.publishedAfter(release)) {
    const touched = new Set(
      later.destinations.map(({ target, destination }) => slotOf(target, destination, "")),
    );
    if (!free.some(({ target, destination }) => touched.has(slotOf(target, destination, "")))) continue;

    const wantedAt = wishesOf((await ledger.plan(later.id)) ?? EMPTY_PLAN);
    const isEmpty = later.changeCount === 0 && !(await ledger.hasEntriesToUndo(later.id));
    const isSameSource = String(later.sources) === String(release.sources);
    if (isEmpty && (isSameSource || (await isRepeat(ledger, release, entries, wantedAt)))) {
      repeats.push(later.id);
      continue;
    }
    const heritage: JournalEntry[] = [];
    const rest: JournalEntry[] = [];
    for (const entry of free) {
      const wanted = wantedAt(slotOf(entry.target, entry.destination, entry.key));
      const isSame = wanted === JSON.stringify(entry.after);
      if (wanted === undefined) rest.push(entry);
      else if (isSame)
        heritage.push({ ...entry, state: "passed-on", note: `release ${later.id} has it too` });
      else overwritten.push({ ...entry, state: "left", note: `release ${later.id} has changed it since` });
    }
    if (heritage.length > 0) inherited.set(later.id, heritage);
    free = rest;
  }
  return { free, overwritten, inherited, repeats };
}

/** Pushing the same content again, from wherever, must not make the first push impossible to undo. */
async function isRepeat(
  ledger: Ledger,
  release: StoredRelease,
  entries: readonly JournalEntry[],
  wantedAt: (slot: string) => string | undefined,
): Promise<boolean> {
  const named = new Set((await ledger.plan(release.id))?.pending.map(({ dest }) => dest));
  return entries.every(
    ({ target, destination, key, kind, after }) =>
      kind === "" ||
      after === null ||
      !named.has(destination) ||
      wantedAt(slotOf(target, destination, key)) === JSON.stringify(after),
  );
}

/** The value, as JSON, that a plan wants in a slot. Undefined where it does not care. */
function wishesOf(plan: Plan): (slot: string) => string | undefined {
  const { written, kept } = valuesOf(plan);
  const emptied = plan.targets.flatMap(({ target, kept: parts = [] }) =>
    parts.flatMap(({ destination, exclusive = [] }) =>
      exclusive.map((key) => slotOf(target, destination, key)),
    ),
  );
  return (slot) =>
    written.get(slot) ??
    kept.get(slot) ??
    (emptied.some((start) => slot.startsWith(start)) ? "null" : undefined);
}
