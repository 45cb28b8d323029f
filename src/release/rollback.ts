import { groupBy } from "../task/collections.js";
import { messageOf, PubhouseError } from "../task/errors.js";
import { count } from "../task/words.js";
import { type Engine, reachTargets, targetNamed, tidyTargets } from "./engine.js";
import { openJobOf } from "./host.js";
import { entriesToUndo, type JournalEntry, prependToJournal, settleEntries } from "./journal.js";
import { sortByLaterReleases } from "./later-releases.js";
import { Ledger, type Settings, type StoredRelease } from "./ledger.js";
import { OwnedRelease } from "./owned-release.js";
import { type Destination, EMPTY_PLAN, type Plan, slotOf } from "./plan.js";
import {
  announce,
  type LeftChange,
  type Release,
  ReleaseError,
  type ReportedChange,
  reportLeft,
  reportPlan,
  reportUndone,
} from "./report.js";
import type { Target, UndoResult } from "./target.js";
import { targetStep } from "./timeline.js";

export interface Undoing {
  readonly state: "rolled-back" | "needs-attention";
  readonly undone: readonly ReportedChange[];
  readonly left: readonly LeftChange[];
  /** Why the rollback as a whole could not go on. */
  readonly failure?: string;
}

export async function isUndoable(ledger: Ledger, { id, state, expired }: StoredRelease): Promise<boolean> {
  if (state !== "published") return state !== "running" && state !== "rolled-back";
  return !expired && (await ledger.hasEntriesToUndo(id));
}

/** Rolls back a release by its journal alone. */
export async function rollBackRelease(
  engine: Engine,
  id: string | undefined,
  overrides: Settings,
): Promise<Release> {
  const { home, task } = engine;
  const ledger = new Ledger(home);
  // A release that waits for its approval or embargo is not the one that somebody wants to take back.
  const isMeant = async (one: StoredRelease): Promise<boolean> =>
    (await isUndoable(ledger, one)) && !(one.state === "planned" && (await openJobOf(home.db, one.id)));
  const found = id === undefined ? await ledger.newest(isMeant) : await ledger.get(id);
  if (!found) throw new PubhouseError("not-found", "There is no release to roll back.");

  const [release, stored] = await OwnedRelease.takeOver(engine, found.id);
  if (stored.expired) {
    const message = `Release ${stored.id} is past the retention period, and gc has freed what its rollback needs. Push the old content instead.`;
    throw new PubhouseError("not-found", message);
  }
  engine.onOwn(release);
  // Until the claim is ours, the rollback can be refused or cancelled with nothing changed.
  const targets = engine.targets({ ...stored.settings, ...overrides });
  const destinations = destinationsIn(await entriesToUndo(home.db, stored.id));
  await reachTargets(targets, destinations, { id: stored.id, task });
  await release.claim(destinations, "rolling-back");
  task.ignoreCancellation();

  const plan = (await ledger.plan(stored.id)) ?? EMPTY_PLAN;
  const { state, undone, left, failure } = await undoRelease(engine, release, targets, plan);
  const report = await announce(task, { ...reportPlan(stored.id, state, EMPTY_PLAN, left), changes: undone });
  if (state === "rolled-back") return report;
  throw new ReleaseError("rollback-incomplete", unfinishedRollback(report, failure), report);
}

/** Undoes all that can be undone, and ends the release. Never throws. */
export async function undoRelease(
  engine: Engine,
  release: OwnedRelease,
  targets: readonly Target[],
  plan: Plan,
  reason?: string,
): Promise<Undoing> {
  const { home, task } = engine;
  let entries: readonly JournalEntry[] | undefined;
  let isUndone = false;
  try {
    const undo = async (): Promise<void> => {
      entries = await entriesToUndo(home.db, release.id);
      isUndone = entries.length === 0;
      if (!isUndone) entries = await undoEntries(engine, release, targets, entries);
      isUndone = !entries.some(({ state }) => state === "failed");
    };
    await task.step("Rollback", undo);
    await release.finish(isUndone ? "rolled-back" : "needs-attention", reason);
    const summary = summarise(isUndone, entries ?? []);
    if (isUndone)
      await tidyTargets(
        targets,
        plan,
        { id: release.id, task },
        summary.left.length > 0 ? "partly-undone" : "undone",
      );
    return summary;
  } catch (error) {
    // With the home itself failing, the release will read as interrupted, which a rollback clears.
    if (!isUndone) return { ...summarise(false, []), failure: messageOf(error) };
    task.warnOf(`The end of release ${release.id} could not be recorded, so it is listed as interrupted`)(
      error,
    );
    return summarise(true, entries ?? []);
  }
}

async function undoEntries(
  { home, task }: Engine,
  release: OwnedRelease,
  targets: readonly Target[],
  entries: readonly JournalEntry[],
): Promise<JournalEntry[]> {
  await release.claim(destinationsIn(entries), "rolling-back");
  const ledger = new Ledger(home);
  const { free, overwritten, inherited, repeats } = await sortByLaterReleases(
    ledger,
    await ledger.get(release.id),
    entries,
  );
  let settled = [...overwritten, ...[...inherited.values()].flat()];
  if (settled.length + repeats.length > 0) {
    await release.write("left", async (tx) => {
      for (const [heir, heritage] of inherited) await prependToJournal(tx, heir, heritage);
      await settleEntries(tx, release.id, settled);
      for (const id of repeats)
        await tx.updateTable("releases").set({ state: "rolled-back" }).where("id", "=", id).execute();
    });
  }

  for (const [name, own] of groupBy(free, ({ target }) => target)) {
    const attempt = async (): Promise<readonly UndoResult[]> =>
      targetNamed(targets, name).undo(own, { id: release.id, task });
    // One target's failure must not keep the others from being undone.
    const results = await targetStep(task, name, "undo", attempt, (all) =>
      all.some(({ state }) => state === "failed"),
    ).catch((error) => own.map((): UndoResult => ({ state: "failed", note: messageOf(error) })));
    const unanswered: UndoResult = { state: "failed", note: `the target ${name} gave no answer` };
    const answered = own.map((entry, index) => ({
      ...entry,
      note: undefined,
      ...(results[index] ?? unanswered),
    }));
    await release.write("undone", (tx) => settleEntries(tx, release.id, answered));
    settled = settled.concat(answered);
  }
  return settled;
}

function summarise(isUndone: boolean, entries: readonly JournalEntry[]): Undoing {
  // A resumed commit may have journalled a change twice.
  const oldestFirst = entries.filter(({ kind }) => kind !== "").sort((a, b) => a.seq - b.seq);
  const distinct = [
    ...new Map(
      oldestFirst.map((entry) => [slotOf(entry.target, entry.destination, entry.key), entry]),
    ).values(),
  ];
  return {
    state: isUndone ? "rolled-back" : "needs-attention",
    undone: distinct.filter(({ state }) => state === "undone").map(reportUndone),
    left: distinct.filter(({ state }) => state !== "undone").map(reportLeft),
  };
}

function destinationsIn(entries: readonly JournalEntry[]): Destination[] {
  return [
    ...new Map(
      entries.map(({ target, destination }) => [slotOf(target, destination, ""), { target, destination }]),
    ).values(),
  ];
}

/** What is left of a release, why, and the command to run. */
export function unfinishedRollback({ id, left }: Release, failure: string | undefined): string {
  const lines = [
    `The rollback of release ${id} could not finish${failure === undefined ? "." : `: ${failure}`}`,
  ];
  for (const [reason, group] of groupBy(
    left.filter(({ failed }) => failed),
    ({ reason }) => reason,
  )) {
    lines.push(
      reason,
      ...group
        .slice(0, 20)
        .map(({ destination, kind, name }) => `  still in ${destination}: ${kind} ${name}`),
    );
    if (group.length > 20) lines.push(`  and ${count(group.length - 20, "more change")}`);
  }
  return [...lines, `Mend the cause, then run \`pubhouse rollback ${id}\`.`].join("\n");
}
