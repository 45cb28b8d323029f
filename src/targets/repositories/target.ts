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
import { isFtpPath, planRepositories } from "./plan.js";
import type { RepositorySettings } from "./settings.js";
import type { RepositoryStore } from "./store.js";

export type { RepositorySettings };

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
  readonly hasEdits: boolean;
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
    this.hasEdits = settings.edits !== undefined;
  }

  accepts({ type, dest }: PushItem): boolean {
    return ITEM_TYPES.has(type) && (dest.length === 0 || !dest.every(isFtpPath));
  }

  async plan(items: readonly PushItem[], run: PlanningRun): Promise<TargetPlan> {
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
      settings: this.settings,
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
    const store = await this.store(run);
    const published = await store.commit(plan, run, "now");
    if (this.hasEdits) for (const id of published) await store.sendOn(id, task);
    await announcePublished(task, published);
  }

  async undo(changes: readonly Change[], run: Run & { readonly id: string }): Promise<readonly UndoResult[]> {
    const store = await this.store(run);
    const { results, published } = await store.undo(changes, run);
    // If sending is what failed it would fail again, and must not hold the repository up for good.
    for (const id of this.hasEdits ? published : [])
      await store
        .sendOn(id, run.task)
        .catch(run.task.warnOf(`${id} is restored, but needs \`pubhouse repo publish\``));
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
    const pulp = this.settings.services?.pulp;
    this.opening ??= pulp
      ? import("./pulp/store.js").then(({ PulpStore }) => new PulpStore(this.home, task, pulp, this.settings))
      : Promise.resolve(new DepotStore(this.home, task.env, this.settings));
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
