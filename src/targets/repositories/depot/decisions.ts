import { splitKey, type UnitType } from "../../../depot/unit.js";
import type { Change, TargetPlan, UndoResult } from "../../../release/target.js";
import { PubhouseError } from "../../../task/errors.js";
import { type Value, wantedValues } from "../changes.js";
import { isReplaced, replacedError } from "../edits.js";
import type { Decide } from "./editor.js";
import type { DepotHoldings } from "./holdings.js";

/** The revision of each repository when it was planned. */
export type PlanData = {
  readonly revisions: readonly (readonly [repository: string, revision: string | null])[];
  /** As JSON, for the copied units of which each repository has its own. */
  readonly userMetadata?: readonly (readonly [repository: string, key: string, text: string])[];
};

export function commitDecisions(plan: TargetPlan): Map<string, Decide> {
  const written = wantedValues(plan, false);
  let all: typeof written | undefined;
  const decisions = new Map<string, Decide>();
  for (const [repository, revision] of (plan.data as PlanData).revisions) {
    decisions.set(repository, async (holdings) => {
      const changes = written.get(repository) ?? new Map<string, Value>();
      if ((holdings.repository?.revision ?? null) === revision) return changes;
      // What was in place at planning is part of this release too, and may have been rolled back since.
      all ??= wantedValues(plan, true);
      const wanted = new Map(all.get(repository));
      await holdings.load(wanted.keys());
      await refuseIfOvertaken(holdings, plan.changes);
      // If somebody has replaced it instead, theirs is the later change.
      for (const key of wanted.keys())
        if (!changes.has(key) && holdings.valueAt(key) !== null) wanted.delete(key);
      return wanted;
    });
  }
  return decisions;
}

/** Repeats the checks of planning that another release can have made untrue. */
async function refuseIfOvertaken(holdings: DepotHoldings, planned: readonly Change[]): Promise<void> {
  const own = planned.filter(
    ({ destination, key, after }) => destination === holdings.id && holdings.valueAt(key) !== after,
  );
  for (const { key, name, before, after } of own) {
    if (after === null && isReplaced(key, before as Value, holdings.valueAt(key)))
      throw replacedError(holdings.id, name);
  }
  const ofType = (type: UnitType): Change[] => own.filter(({ key }) => splitKey(key).type === type);
  const clashes = await holdings.pathClashes(
    new Set(
      ofType("iso")
        .filter(({ after }) => after !== null)
        .map(({ key }) => key),
    ),
  );
  const faults = [
    ...[...clashes].map(([key, fault]) => `The file ${splitKey(key).name} no longer fits. ${fault}`),
    ...ofType("erratum")
      .filter(({ key, before }) => holdings.valueAt(key) !== before)
      .map(({ name }) => `The advisory ${name} has been changed by somebody else.`),
  ];
  if (faults.length === 0) return;
  const lines = [`${holdings.id} has moved on since this release was planned.`, ...faults];
  throw new PubhouseError("blocked", [...lines, "Push the source again, to plan it anew."].join("\n"));
}

/** Restores what still holds the release's value, and notes in `results` what becomes of each change. */
export function undoDecision(newestFirst: readonly Change[], results: Map<Change, UndoResult>): Decide {
  return async (holdings) => {
    await holdings.load(newestFirst.map(({ key }) => key));
    const wanted = new Map<string, Value>();
    for (const change of newestFirst) {
      const { key, before, after } = change;
      const current = wanted.has(key) ? wanted.get(key) : holdings.valueAt(key);
      const isOurs = current === after || current === before;
      if (isOurs) wanted.set(key, before as Value);
      results.set(
        change,
        isOurs ? { state: "undone" } : { state: "left", note: "it has been changed since" },
      );
    }
    return wanted;
  };
}
