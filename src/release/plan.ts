import type { PushItem } from "../sources/push-item.js";
import type { SourceRegistry } from "../sources/registry.js";
import { groupBy } from "../task/collections.js";
import type { ItemRecord } from "../task/collector.js";
import { formatProblem, InputError, type Problem, problemsOf } from "../task/errors.js";
import { itemRecord } from "./item-record.js";
import { loadItems } from "./load-items.js";
import type { PlanningRun, Run, Target, TargetPlan } from "./target.js";

/** An item that is not pushed, and why. */
export interface Skipped {
  readonly name: string;
  readonly type: string;
  readonly dest: readonly string[];
  readonly reason: string;
}

export interface Plan {
  /** In commit order. */
  readonly targets: readonly (TargetPlan & { readonly target: string })[];
  readonly warnings: readonly Problem[];
  readonly skipped: readonly Skipped[];
  /** How many items are at their destination already. */
  readonly unchanged: number;
  /** The records of the items whose fate depends on how the release ends. */
  readonly pending: readonly ItemRecord[];
}

export interface Destination {
  readonly target: string;
  readonly destination: string;
}

export const EMPTY_PLAN: Plan = { targets: [], warnings: [], skipped: [], unchanged: 0, pending: [] };

/** Reads the sources and asks every target, so that all problems are reported together. */
export async function makePlan(
  run: Run & Pick<PlanningRun, "isResumed">,
  registry: SourceRegistry,
  targets: readonly Target[],
  sources: readonly string[],
): Promise<Plan> {
  const { task } = run;
  const warnings: Problem[] = [];
  const warn = (warning: Problem): void => {
    warnings.push(warning);
    task.log.named("pubhouse.release").warning(formatProblem(warning));
  };
  const { items, problems } = targets.some(({ hasEdits }) => hasEdits)
    ? { items: [], problems: [] as Problem[] }
    : await task.step("Load push items", () => loadItems(task, registry, sources, warn));

  return task.step("Plan", async () => {
    const records: ItemRecord[] = [];
    const earlier = new Map<string, TargetPlan>();
    const planning: PlanningRun = {
      ...run,
      warn,
      items,
      earlier,
      record: (record) => void records.push(record),
    };
    const shares = groupBy(items, (item) =>
      item.dest.length > 0 ? targets.findLast((target) => target.accepts(item)) : undefined,
    );
    const skipped = (shares.get(undefined) ?? []).map((item) => skip(item, targets, planning));

    for (const target of targets) {
      const share = shares.get(target) ?? (target.hasEdits ? [] : undefined);
      if (!share) continue;
      try {
        earlier.set(target.name, await task.span(`${target.name}.plan`, () => target.plan(share, planning)));
      } catch (error) {
        for (const problem of problemsOf(error)) problems.push(problem);
      }
    }
    if (problems.length > 0) throw new InputError(tidy(problems));

    await task.collector.updatePushItems(records);
    const pending = records.filter(({ state }) => state === "PENDING");
    const unchanged = records.filter(({ state }) => state === "EXISTS").length;
    return {
      targets: [...earlier].map(([target, plan]) => ({ ...plan, target })),
      warnings,
      skipped,
      unchanged,
      pending,
    };
  });
}

function skip(item: PushItem, targets: readonly Target[], run: PlanningRun): Skipped {
  const { name, type, dest, src } = item;
  const reason =
    dest.length === 0
      ? "it has no destination"
      : targets.some((target) => target.accepts({ ...item, dest: [] }))
        ? `no target has a destination such as ${dest[0]}`
        : `no target takes items of type ${type}`;
  run.warn({ file: src, message: `${name} is not pushed: ${reason}.` });
  for (const one of dest.length === 0 ? [null] : dest) run.record(itemRecord(item, one, "SKIPPED"));
  return { name, type, dest, reason };
}

/** In file order, and each only once, although a file may go to many destinations. */
function tidy(problems: readonly Problem[]): Problem[] {
  const distinct = [...new Map(problems.map((problem) => [formatProblem(problem), problem])).values()];
  const byFile = groupBy(distinct, ({ file = "" }) => file);
  return [...byFile.keys()].sort().flatMap((file) => byFile.get(file) ?? []);
}

/** Every destination that the plan changes or relies on. */
export function destinationsOf(plan: Plan): Destination[] {
  return plan.targets.flatMap(({ target, changes, kept = [] }) => {
    const names = new Set([...changes, ...kept].map(({ destination }) => destination));
    return [...names].map((destination) => ({ target, destination }));
  });
}

export function slotOf(target: string, destination: string, key: string): string {
  return `${target}\n${destination}\n${key}`;
}

/** The values, as JSON, that the plan writes and that it keeps. */
export function valuesOf(plan: Plan): { written: Map<string, string>; kept: Map<string, string> } {
  const written = new Map<string, string>();
  const kept = new Map<string, string>();
  for (const part of plan.targets) {
    for (const { destination, key, after } of part.changes) {
      written.set(slotOf(part.target, destination, key), JSON.stringify(after));
    }
    for (const { destination, values } of part.kept ?? []) {
      for (const [key, value] of values)
        kept.set(slotOf(part.target, destination, key), JSON.stringify(value));
    }
  }
  return { written, kept };
}

/** Whether a fresh plan asks for what a saved one did, allowing for the part of it that is done already. */
export function asksForTheSame(saved: Plan, fresh: Plan): boolean {
  if (fingerprintsOf(saved) !== fingerprintsOf(fresh)) return false;
  const before = valuesOf(withoutFingerprinted(saved));
  const now = valuesOf(withoutFingerprinted(fresh));
  const itemDestinations = new Set(saved.pending.map(({ dest }) => dest));
  const isWanted = ([slot, value]: [string, string]): boolean =>
    (now.written.get(slot) ?? now.kept.get(slot) ?? "null") === value ||
    // A side effect on a destination that no item names drops out of the plan once it is done.
    !itemDestinations.has(slot.split("\n")[1]);
  const wasWanted = ([slot, value]: [string, string]): boolean =>
    (before.written.get(slot) ?? before.kept.get(slot)) === value;
  return [...before.written].every(isWanted) && [...now.written].every(wasWanted);
}

export function isSamePlan(saved: Plan, fresh: Plan): boolean {
  const spell = ({ targets }: Plan): string =>
    JSON.stringify(targets.map(({ target, changes, kept }) => [target, changes, kept]));
  return (
    fingerprintsOf(saved) === fingerprintsOf(fresh) &&
    spell(withoutFingerprinted(saved)) === spell(withoutFingerprinted(fresh))
  );
}

function fingerprintsOf({ targets }: Plan): string {
  return targets.flatMap(({ fingerprint }) => fingerprint ?? []).join();
}

function withoutFingerprinted(plan: Plan): Plan {
  return { ...plan, targets: plan.targets.filter(({ fingerprint }) => fingerprint === undefined) };
}
