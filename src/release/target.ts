import type { PushItem } from "../sources/push-item.js";
import type { ItemRecord } from "../task/collector.js";
import type { Warn } from "../task/errors.js";
import type { Task } from "../task/task.js";

export type Json = string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json };

export type Action = "create" | "add" | "update" | "remove" | "delete";

/** A value's fields as people may see them, the main one first. */
export type Shown = Readonly<Record<string, string>>;

/** One value at one destination, and what it becomes. The engine stores values and never looks inside. */
export interface Change {
  readonly destination: string;
  /** Names the value within its destination, the same in every release. */
  readonly key: string;
  readonly action: Action;
  /** A noun for people, such as "package". Empty for a note that only `undo` needs, which is not reported. */
  readonly kind: string;
  readonly name: string;
  /** Null where there is no value. Values are stored, so they must hold no secret. */
  readonly before: Json;
  readonly after: Json;
  /** For a plan that is read as a table of before and after. */
  readonly shown?: { readonly before: Shown | null; readonly after: Shown | null };
  /** The digest of a unit or blob in the depot that undoing this change needs. */
  readonly retains?: string;
}

/** What a release wants at a destination and found there already. */
export interface Kept {
  readonly destination: string;
  readonly values: readonly (readonly [key: string, value: Json])[];
  /** Prefixes of keys under which the release wants nothing but what it names. */
  readonly exclusive?: readonly string[];
}

/** Plain data: a new process must be able to commit and verify from it, once it is staged. */
export interface TargetPlan {
  readonly changes: readonly Change[];
  readonly kept?: readonly Kept[];
  /** Where consumers find the content: a URL, or a path on `pubhouse serve`. */
  readonly locations?: readonly { readonly destination: string; readonly url: string }[];
  /** Whatever this target's later steps need, and later targets may read. */
  readonly data?: Json;
  /**
   * Names what the sources ask for, whatever the destinations hold. A target whose values are known only
   * after staging needs it, so that a later push can tell that it is the same release.
   */
  readonly fingerprint?: string;
}

export interface Run {
  /** The release's id. Null in a dry run, which writes nothing anywhere. */
  readonly id: string | null;
  readonly task: Task;
}

export interface PlanningRun extends Run {
  readonly warn: Warn;
  /** Tells what an item needs: `PENDING`, or `EXISTS` if nothing. The engine records how that ends. */
  record(record: ItemRecord): void;
  /** Every item of the release, those of other targets too. */
  readonly items: readonly PushItem[];
  /** Whether this release was planned before, so that the destinations may hold a part of it. */
  readonly isResumed?: boolean;
  /** The plans of the targets that commit earlier, by name. */
  readonly earlier: ReadonlyMap<string, TargetPlan>;
}

export interface WritingRun extends Run {
  readonly id: string;
  /** Call before each write that a rollback must undo, with the value that is there now. Durable on return. */
  journal(changes: readonly Change[]): Promise<void>;
}

export type UndoResult =
  | { readonly state: "undone" }
  /** The destination holds somebody's later change. */
  | { readonly state: "left"; readonly note: string }
  | { readonly state: "failed"; readonly note: string };

export interface Mismatch {
  readonly destination: string;
  readonly name: string;
  readonly message: string;
}

/** `partly-undone` where later changes remain, whose rollback may still need what this release saved. */
export type Ending = "published" | "undone" | "partly-undone";

/** One kind of destination. Every method must be safe to repeat, also after it was cut off half way. */
export interface Target {
  readonly name: string;
  accepts(item: PushItem): boolean;
  /** Whether the release's settings give it work, so that it plans although it has no item. */
  readonly hasEdits?: boolean;
  /** Changes no destination. Throws one InputError with every problem. */
  plan(items: readonly PushItem[], run: PlanningRun): Promise<TargetPlan>;
  /**
   * Does all slow work, none of it visible. Always follows `plan` in the same process. It may give a plan
   * with what that work found out, which is saved in place of the first.
   */
  stage(plan: TargetPlan, run: WritingRun): Promise<TargetPlan | undefined> | Promise<void>;
  /** Makes the staged content visible. No other release commits to these destinations meanwhile. */
  commit(plan: TargetPlan, run: WritingRun): Promise<void>;
  /**
   * Takes journalled changes, newest first, and answers for each. Restores `before` only where the
   * destination holds `after`. A change whose write never happened counts as undone.
   */
  undo(changes: readonly Change[], run: Run & { readonly id: string }): Promise<readonly UndoResult[]>;
  /** Reads back as a consumer would. `content` also covers what was kept, and hashes the content. */
  verify(plan: TargetPlan, run: Run, depth: "indexes" | "content"): Promise<readonly Mismatch[]>;
  /** Fails if the destination is out of reach, so that a rollback or resume is refused before it begins. */
  reach?(run: Run, destinations: readonly string[]): Promise<void>;
  /** Removes what only served the release, once it has ended. A failure is a warning. */
  tidy?(run: Run & { readonly id: string }, ending: Ending): Promise<void>;
}
