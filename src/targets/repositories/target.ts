import type { PulpAddress } from "../../clients/pulp/address.js";
import type { Home } from "../../depot/home.js";
import type {
  Change,
  Ending,
  Mismatch,
  PlanningRun,
  Run,
  Target,
  TargetPlan,
  UndoResult,
  WritingRun,
} from "../../release/target.js";
import type { PushItem } from "../../sources/push-item.js";
import type { Task } from "../../task/task.js";
import { count } from "../../task/words.js";
import { DepotStore } from "./depot/store.js";
import { Incoming } from "./incoming.js";
import { planRepositories } from "./plan.js";
import type { RepositoryStore } from "./store.js";

export type RepositorySettings = {
  readonly allowUnsigned?: boolean;
  /** Absolute paths. */
  readonly trustedKeys?: readonly string[];
  readonly signKey?: string;
  /** How long the release can be rolled back, in milliseconds. */
  readonly retention?: number;
  readonly services?: { readonly pulp?: PulpAddress };
  /** Changes what the repositories hold, and leaves it for a later publish. */
  readonly skipsPublish?: boolean;
  /** Pub puts repositories in maintenance while its own commands work on them. */
  readonly ignoresMaintenance?: boolean;
};

/** Publishes the repositories that a commit has changed, and calls the hooks for that. */
export type Publisher = (ids: readonly string[]) => Promise<void>;

const ITEM_TYPES: ReadonlySet<PushItem["type"]> = new Set([
  "rpm",
  "file",
  "erratum",
  "comps",
  "modulemd",
  "productid",
]);

/** Yum and file repositories, in the depot or on a Pulp 2 server. */
export class RepositoriesTarget implements Target {
  readonly name: string;
  private opening: Promise<RepositoryStore> | undefined;
  private incoming = new Incoming(false);

  constructor(
    private readonly home: Home,
    private readonly settings: RepositorySettings,
    /** Only for this process: a resume or a rollback publishes in the usual way. */
    private readonly publisher?: Publisher,
  ) {
    // A repository is another destination than its namesake on another server.
    const url = settings.services?.pulp?.url;
    this.name = url === undefined ? "repositories" : `repositories@${url}`;
  }

  accepts(item: PushItem): boolean {
    return ITEM_TYPES.has(item.type);
  }

  async plan(items: readonly PushItem[], run: PlanningRun): Promise<TargetPlan> {
    const { trustedKeys: trustedKeyFiles = [], allowUnsigned = false } = this.settings;
    const store = await this.store(run);
    if (this.settings.services?.pulp && this.settings.signKey !== undefined) {
      run.warn({
        message: "A Pulp server signs its own metadata, so the signing key is not used there.",
        cure: "Set gpg_sign_metadata on its distributors.",
      });
    }
    this.incoming = new Incoming(store.wantsCopies);
    return planRepositories(items, {
      home: this.home,
      store,
      run,
      incoming: this.incoming,
      trustedKeyFiles,
      allowUnsigned,
    });
  }

  async stage(plan: TargetPlan, run: WritingRun): Promise<void> {
    const { stored, present } = await (await this.store(run)).stage(plan, this.incoming, run);
    if (stored + present === 0) return;
    const message = `Stored ${count(stored, "file")}${present > 0 ? `, and had ${present} already` : ""}`;
    run.task.log.named("pubhouse.repositories").info(message, { type: "files-stored", stored, present });
  }

  async commit(plan: TargetPlan, run: WritingRun): Promise<void> {
    const { task } = run;
    if (this.publisher || this.settings.skipsPublish) {
      const changed = await (await this.store(run)).commit(plan, run, "later");
      return this.publisher?.(changed);
    }
    for (const id of new Set(plan.changes.map(({ destination }) => destination))) {
      await task.hooks.call("pulp_repository_pre_publish", { repository: { id } });
    }
    await announcePublished(task, await (await this.store(run)).commit(plan, run, "now"));
  }

  async undo(changes: readonly Change[], run: Run & { readonly id: string }): Promise<readonly UndoResult[]> {
    const { results, published } = await (await this.store(run)).undo(changes, run);
    await announcePublished(run.task, published).catch(run.task.warnOf("A hook failed after the rollback"));
    return results;
  }

  async verify(plan: TargetPlan, run: Run, depth: "indexes" | "content"): Promise<readonly Mismatch[]> {
    return (await this.store(run)).verify(plan, run, depth);
  }

  async reach(run: Run, destinations: readonly string[]): Promise<void> {
    await (await this.store(run)).reach?.(run, destinations);
  }

  async tidy(run: Run & { readonly id: string }, ending: Ending): Promise<void> {
    await (await this.store(run)).tidy?.(run, ending);
  }

  private store({ task }: Run): Promise<RepositoryStore> {
    const { services, signKey, retention = 0, skipsPublish = false } = this.settings;
    const pulp = services?.pulp;
    this.opening ??= pulp
      ? import("./pulp/store.js").then(
          ({ PulpStore }) => new PulpStore(this.home, task, pulp, retention, skipsPublish),
        )
      : Promise.resolve(new DepotStore(this.home, task.env, signKey));
    return this.opening;
  }
}

async function announcePublished(task: Task, ids: readonly string[]): Promise<void> {
  for (const id of ids) {
    task.log
      .named("pubhouse.repositories")
      .debug(`Published ${id}`, { type: "repository-published", repository: id });
    await task.hooks.call("pulp_repository_published", { repository: { id } });
  }
  if (ids.length > 0) await task.hooks.call("task_pulp_flush", {});
}
