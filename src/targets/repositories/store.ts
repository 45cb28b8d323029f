import type { TreeKind } from "../../depot/publications.js";
import type { Unit, UnitType } from "../../depot/unit.js";
import type { Advisory } from "../../formats/advisory/advisory.js";
import type { JsonObject } from "../../formats/json.js";
import type { TrustedKey } from "../../formats/openpgp/trusted-keys.js";
import type {
  Change,
  Json,
  PlanningRun,
  Target,
  TargetPlan,
  UndoResult,
  WritingRun,
} from "../../release/target.js";
import type { Task } from "../../task/task.js";
import type { Value } from "./changes.js";
import type { Copy, RepositoryEdit } from "./edits.js";
import type { Incoming } from "./incoming.js";
import type { Placement, Wishes } from "./wishes.js";

/** What one repository holds. It may not exist yet. */
export interface Holdings {
  readonly exists: boolean;
  /** Whether it has a distributor that makes such a tree. */
  publishes(kind: TreeKind): boolean;
  load(keys: Iterable<string>): Promise<void>;
  /** The key must have been loaded. A tree's key always is. */
  valueAt(key: string): Value;
  keysOfType(type: UnitType): Promise<string[]>;
  /** The fault of each of these files that would share its name with a directory. */
  pathClashes(keys: ReadonlySet<string>): Promise<Map<string, string>>;
  /** Where consumers find the tree: a URL, or a path on `pubhouse serve`. Undefined if it is not published. */
  urlOf(kind: TreeKind): string | undefined;
}

export interface Planning {
  readonly run: PlanningRun;
  readonly wishes: Wishes;
  readonly placements: readonly Placement[];
  readonly trustedKeys: readonly TrustedKey[];
  readonly edits: readonly RepositoryEdit[];
}

/** A unit that a repository holds. `unit` is given if a copy must first store it. */
export type Held = { readonly key: string; readonly value: string; readonly unit?: Unit };

/** How many files had to be stored, and how many the store had already. */
export type Staged = { readonly stored: number; readonly present: number };

export type Undone = { readonly results: readonly UndoResult[]; readonly published: readonly string[] };

/** Where repositories live: the depot, or a Pulp 2 server. Planning is the same for both. */
export interface RepositoryStore extends Pick<Target, "verify" | "reach" | "tidy"> {
  /** Whether planning should copy each file that it reads, to spare staging a second pass. */
  readonly wantsCopies: boolean;
  holdings(id: string): Promise<Holdings>;
  /** The same for two units that the store cannot tell apart. A package's is its SHA-256. */
  valueFor(unit: Unit): string;
  /** By the advisories' keys, and then by the repositories that hold them. */
  storedAdvisories(keys: readonly string[]): Promise<Map<string, Map<string, Advisory>>>;
  /** Whether pushing `pushed` to a repository that holds `stored` would change its text, or its list. */
  revises(pushed: Advisory, stored: Advisory, part: "text" | "list"): boolean;
  /** What the criteria match in a repository that is open. */
  matching(id: string, criteria: JsonObject, run: PlanningRun): Promise<Held[]>;
  /** What a copy brings: the matches and their companions. Throws an InputError if the destination refuses any. */
  offered(copy: Copy, run: PlanningRun): Promise<Held[]>;
  /** The parsed `repos.json` of `redhat-maintenance`, if there is one. */
  maintenanceReport(): Promise<unknown>;
  /** Adds the wishes and problems that are the store's own, once the items' are known. */
  complete(planning: Planning): Promise<void>;
  /** Adds the problems that the changes would meet. Gives the plan's `data`. */
  review(planning: Planning, changes: readonly Change[]): Promise<Json>;

  stage(plan: TargetPlan, incoming: Incoming, run: WritingRun): Promise<Staged>;
  /** Gives the repositories that it published, or that are due. A store that switches at once may do so anyway. */
  commit(plan: TargetPlan, run: WritingRun, publishes: "now" | "later"): Promise<string[]>;
  /** Publishes through the distributors that a commit leaves out, such as rsync. */
  sendOn(id: string, task: Task): Promise<void>;
  undo(changes: readonly Change[], run: Pick<WritingRun, "id" | "task">): Promise<Undone>;
}
