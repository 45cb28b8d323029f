import type { Home } from "../../depot/home.js";
import { SigningKeys } from "../../depot/keys.js";
import { switchTo } from "../../depot/publish/switch.js";
import { Workshop } from "../../depot/publish/workshop.js";
import type { Unit } from "../../depot/unit.js";
import type {
  Change,
  Mismatch,
  PlanningRun,
  Run,
  Target,
  TargetPlan,
  UndoResult,
  WritingRun,
} from "../../release/target.js";
import type { PushItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
import type { Environment, Task } from "../../task/task.js";
import { count } from "../../task/words.js";
import { treeKindOf } from "./changes.js";
import { commitDecisions, undoDecision, wantedValues } from "./decisions.js";
import { type Decide, type Edit, Editor } from "./editor.js";
import { Incoming } from "./incoming.js";
import { planRepositories } from "./plan.js";
import { verifyRepository } from "./verify.js";

export type RepositorySettings = {
  readonly allowUnsigned?: boolean;
  /** Absolute paths. */
  readonly trustedKeys?: readonly string[];
  readonly signKey?: string;
};

const ITEM_TYPES: ReadonlySet<PushItem["type"]> = new Set([
  "rpm",
  "file",
  "erratum",
  "comps",
  "modulemd",
  "productid",
]);

/** The depot's yum and file repositories. All of a release's switch in one transaction. */
export class RepositoriesTarget implements Target {
  readonly name = "repositories";
  private readonly signingKeys: SigningKeys;
  private readonly incoming = new Incoming();
  private newUnits: ReadonlyMap<string, Unit> = new Map();
  private readonly edits = new Map<string, Edit>();

  constructor(
    private readonly home: Home,
    env: Environment,
    private readonly settings: RepositorySettings,
  ) {
    this.signingKeys = new SigningKeys(home.db, env, settings.signKey);
  }

  accepts(item: PushItem): boolean {
    return ITEM_TYPES.has(item.type);
  }

  async plan(items: readonly PushItem[], run: PlanningRun): Promise<TargetPlan> {
    const { home, signingKeys, incoming } = this;
    const { trustedKeys: trustedKeyFiles = [], allowUnsigned = false } = this.settings;
    const { plan, units } = await planRepositories(items, {
      home,
      run,
      signingKeys,
      incoming,
      trustedKeyFiles,
      allowUnsigned,
    });
    this.newUnits = units;
    return plan;
  }

  async stage(plan: TargetPlan, run: WritingRun): Promise<void> {
    const units = [...this.newUnits.values()];
    await this.incoming.storePacks(this.home, run.id, units);
    await this.signingKeys.rememberGiven();
    const editor = await this.editor(run);
    // The indexes are built while the disk is busy with the files.
    const storing = this.incoming.storeUnits(this.home, units);
    const drafting = this.prepareAll(editor, commitDecisions(plan));
    await Promise.allSettled([storing, drafting]);
    const [{ stored, present }] = await Promise.all([storing, drafting]);
    if (stored + present > 0) {
      const message = `Stored ${count(stored, "file")}${present > 0 ? `, and had ${present} already` : ""}`;
      run.task.log.named("pubhouse.repositories").info(message, { type: "files-stored", stored, present });
    }
  }

  async commit(plan: TargetPlan, run: WritingRun): Promise<void> {
    const { task } = run;
    const editor = await this.editor(run);
    const planned = [...new Set(plan.changes.map(({ destination }) => destination))];
    for (const id of planned) await task.hooks.call("pulp_repository_pre_publish", { repository: { id } });
    const switched = await this.switchAll(editor, commitDecisions(plan), (changes) => run.journal(changes));
    // After a resume, the hooks may be owed for a switch that an earlier process made.
    await announcePublished(task, new Set([...planned, ...switched]));
  }

  async undo(changes: readonly Change[], run: Run & { readonly id: string }): Promise<UndoResult[]> {
    const results = new Map<Change, UndoResult>();
    const decisions = new Map<string, Decide>();
    for (const [repository, own] of groupBy(changes, ({ destination }) => destination)) {
      decisions.set(repository, undoDecision(own, results));
    }
    this.edits.clear();
    const switched = await this.switchAll(await this.editor(run), decisions, async () => {});
    await announcePublished(run.task, switched).catch(run.task.warnOf("A hook failed after the rollback"));

    return changes.map((change): UndoResult => {
      const kind = treeKindOf(change.key);
      const { draft, holdings } = this.edits.get(change.destination) as Edit;
      const order = draft?.orders.find((one) => one.kind === kind);
      const exists = order ? order.action === "publish" : holdings.valueAt(change.key) !== null;
      return kind && change.before === null && exists
        ? { state: "left", note: "it holds other content" }
        : (results.get(change) as UndoResult);
    });
  }

  async verify(plan: TargetPlan, run: Run, depth: "indexes" | "content"): Promise<Mismatch[]> {
    const found: Mismatch[][] = [];
    for (const [repository, expected] of wantedValues(plan, depth === "content")) {
      if (expected.size > 0)
        found.push(await verifyRepository(this.home, run.task, repository, expected, depth));
    }
    return found.flat();
  }

  private async editor({ id, task }: { id: string; task: Task }): Promise<Editor> {
    const job = { home: this.home, task, holder: id, scratch: (await this.home.session()).scratch };
    return new Editor(new Workshop(job, this.signingKeys.signerFor), this.newUnits);
  }

  /** Drafts anew each repository that has no draft, or has changed since. */
  private async prepareAll(editor: Editor, decisions: ReadonlyMap<string, Decide>): Promise<Edit[]> {
    for (const [repository, decide] of decisions) {
      const edit = this.edits.get(repository);
      if (!edit || (await editor.isStale(edit.holdings)))
        this.edits.set(repository, await editor.prepare(repository, decide));
    }
    return [...this.edits.values()];
  }

  /** Gives the repositories that changed. */
  private async switchAll(
    editor: Editor,
    decisions: ReadonlyMap<string, Decide>,
    journal: WritingRun["journal"],
  ): Promise<string[]> {
    for (;;) {
      const edits = await this.prepareAll(editor, decisions);
      const drafts = edits.flatMap(({ draft }) => draft ?? []);
      if (drafts.length === 0) return [];
      await journal(edits.flatMap(({ changes }) => changes));
      if ((await switchTo(this.home.db, drafts)) !== "stale") return drafts.map(({ id }) => id);
    }
  }
}

async function announcePublished(task: Task, repositories: Iterable<string>): Promise<void> {
  const ids = [...repositories];
  for (const id of ids) {
    task.log
      .named("pubhouse.repositories")
      .debug(`Published ${id}`, { type: "repository-published", repository: id });
    await task.hooks.call("pulp_repository_published", { repository: { id } });
  }
  if (ids.length > 0) await task.hooks.call("task_pulp_flush", {});
}
