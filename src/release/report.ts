import { type ErrorCode, type Problem, PubhouseError } from "../task/errors.js";
import type { Task } from "../task/task.js";
import type { JournalEntry } from "./journal.js";
import type { ReleaseState } from "./ledger.js";
import type { Plan, Skipped } from "./plan.js";
import type { Action, Change, Shown } from "./target.js";

export interface ReportedChange {
  readonly target: string;
  readonly destination: string;
  readonly action: Action;
  readonly kind: string;
  readonly name: string;
  /** Only from the targets that show their values. Null where there is none. */
  readonly before?: Shown | null;
  readonly after?: Shown | null;
}

/** A change that a rollback did not undo. If it `failed`, the rollback should be run again. */
export interface LeftChange extends ReportedChange {
  readonly reason: string;
  readonly failed: boolean;
}

/** What a release does, or did. */
export interface Release {
  /** Null for a dry run, which is not recorded. */
  readonly id: string | null;
  readonly state: ReleaseState;
  /** From a rollback, the changes that the rollback itself made. */
  readonly changes: readonly ReportedChange[];
  /** How many items were in place already. */
  readonly unchanged: number;
  readonly locations: readonly { readonly destination: string; readonly url: string }[];
  readonly warnings: readonly Problem[];
  readonly skipped: readonly Skipped[];
  readonly left: readonly LeftChange[];
}

declare module "../task/hooks.js" {
  interface HookArguments {
    release_planned: { readonly release: Release };
    release_finished: { readonly release: Release };
  }
}

/** A release that failed after it began. `release.state` tells whether it could be rolled back. */
export class ReleaseError extends PubhouseError {
  override readonly name = "ReleaseError";

  constructor(
    code: ErrorCode,
    message: string,
    readonly release: Release,
    options?: ErrorOptions,
  ) {
    super(code, message, options);
  }
}

const OPPOSITES: Readonly<Record<Action, Action>> = {
  create: "delete",
  delete: "create",
  add: "remove",
  remove: "add",
  update: "update",
};

function reportChange(target: string, { destination, action, kind, name, shown }: Change): ReportedChange {
  return { target, destination, action, kind, name, ...shown };
}

export function reportUndone(entry: JournalEntry): ReportedChange {
  return { ...reportChange(entry.target, entry), action: OPPOSITES[entry.action] };
}

export function reportLeft(entry: JournalEntry): LeftChange {
  return { ...reportChange(entry.target, entry), reason: entry.note ?? "", failed: entry.state === "failed" };
}

export function reportPlan(
  id: string | null,
  state: ReleaseState,
  plan: Plan,
  left: readonly LeftChange[] = [],
): Release {
  return {
    id,
    state,
    changes: plan.targets.flatMap(({ target, changes }) =>
      changes.map((change) => reportChange(target, change)),
    ),
    unchanged: plan.unchanged,
    locations: plan.targets.flatMap(({ locations = [] }) => locations),
    warnings: plan.warnings,
    skipped: plan.skipped,
    left,
  };
}

/** Tells plugins how a release ended. Nothing that they do changes that. */
export async function announce(task: Task, release: Release): Promise<Release> {
  await task.hooks
    .call("release_finished", { release })
    .catch(task.warnOf("The release_finished hook failed"));
  return release;
}
