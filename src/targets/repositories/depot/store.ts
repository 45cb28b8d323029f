import type { Home } from "../../../depot/home.js";
import { withJob } from "../../../depot/job.js";
import { SigningKeys } from "../../../depot/keys.js";
import { findHolders, readMembers } from "../../../depot/members.js";
import { switchTo } from "../../../depot/publish/switch.js";
import { Workshop } from "../../../depot/publish/workshop.js";
import { blobOf, canonicalJson, fieldsOf, memberKey, typeOfKey, type Unit } from "../../../depot/unit.js";
import type { Advisory } from "../../../formats/advisory/advisory.js";
import { type JsonObject, parseJson } from "../../../formats/json.js";
import { isKeyedByRepository } from "../../../formats/pulp/unit-types.js";
import type {
  Change,
  Mismatch,
  PlanningRun,
  Run,
  TargetPlan,
  UndoResult,
  WritingRun,
} from "../../../release/target.js";
import { groupBy } from "../../../task/collections.js";
import type { Environment, Task } from "../../../task/task.js";
import { treeKindOf, wantedValues } from "../changes.js";
import type { Copy } from "../edits.js";
import type { Incoming } from "../incoming.js";
import { MAINTENANCE } from "../maintenance.js";
import { haveSameText } from "../plan-advisories.js";
import type { RepositorySettings } from "../settings.js";
import type { Held, Planning, RepositoryStore, Staged, Undone } from "../store.js";
import { commitDecisions, type PlanData, undoDecision } from "./decisions.js";
import { type Decide, type Edit, Editor, type Manner } from "./editor.js";
import { DepotHoldings } from "./holdings.js";
import { checkNewRoots, checkSigningKey, planKeys, warnOfUnlisted } from "./review.js";
import { verifyRepository } from "./verify.js";

/** The home's own repositories. All of a release's switch in one transaction. */
export class DepotStore implements RepositoryStore {
  readonly wantsCopies = true;
  private readonly signingKeys: SigningKeys;
  private readonly planned = new Map<string, DepotHoldings>();
  private readonly newUnits = new Map<string, Unit>();
  private readonly edits = new Map<string, Edit>();
  private readonly userMetadata: [repository: string, key: string, text: string][] = [];

  constructor(
    private readonly home: Home,
    env: Environment,
    private readonly settings: RepositorySettings,
  ) {
    this.signingKeys = new SigningKeys(home.db, env, settings.signKey);
  }

  async holdings(id: string): Promise<DepotHoldings> {
    const holdings = await DepotHoldings.read(this.home.db, id);
    this.planned.set(id, holdings);
    return holdings;
  }

  valueFor(unit: Unit): string {
    return unit.id;
  }

  async storedAdvisories(keys: readonly string[]): Promise<Map<string, Map<string, Advisory>>> {
    const holders = [...groupBy(await findHolders(this.home.db, keys), ({ key }) => key)];
    return new Map(
      holders.map(([key, own]) => [
        key,
        new Map(own.map(({ repository, unit }) => [repository, fieldsOf(unit)])),
      ]),
    );
  }

  revises(pushed: Advisory, stored: Advisory, part: "text" | "list"): boolean {
    return part === "text"
      ? !haveSameText(pushed, stored)
      : canonicalJson(pushed.pkglist) !== canonicalJson(stored.pkglist);
  }

  async matching(id: string, criteria: JsonObject, { task }: PlanningRun): Promise<Held[]> {
    return (await import("./select.js")).findMatching({ home: this.home, task }, id, criteria);
  }

  async offered(copy: Copy, { task }: PlanningRun): Promise<Held[]> {
    const offers = await (await import("./select.js")).findOffered({ home: this.home, task }, copy);
    for (const { key, userMetadata } of offers)
      if (userMetadata !== undefined) this.userMetadata.push([copy.repository, key, userMetadata]);
    return offers;
  }

  async maintenanceReport(): Promise<unknown> {
    const { db, blobs } = this.home;
    const [found] = await readMembers(db, MAINTENANCE.repository, [memberKey("iso", MAINTENANCE.file)]);
    return found && parseJson(String(await blobs.read(blobOf(found.unit).sha256)));
  }

  complete(planning: Planning): Promise<void> {
    return planKeys(planning, this.signingKeys);
  }

  async review(planning: Planning, changes: readonly Change[]): Promise<PlanData> {
    for (const [id, own] of groupBy(changes, ({ destination }) => destination)) {
      const holdings = this.planned.get(id) as DepotHoldings;
      await checkNewRoots(planning, holdings, own);
      if (!this.settings.skipsPublish) await checkSigningKey(planning, holdings, this.signingKeys);
      await warnOfUnlisted(planning, this.home.db, id, own);
    }
    return {
      revisions: [...this.planned].map(([id, { repository }]) => [id, repository?.revision ?? null]),
      userMetadata: this.userMetadata,
    };
  }

  async stage(plan: TargetPlan, incoming: Incoming, run: WritingRun): Promise<Staged> {
    for (const unit of [...incoming.units.values()].flat()) this.newUnits.set(unit.id, unit);
    const units = [...this.newUnits.values()];
    await incoming.storePacks(this.home, run.id, units);
    await this.signingKeys.rememberGiven();
    const editor = await this.editor(run, plan);
    // The indexes are built while the disk is busy with the files.
    const storing = incoming.storeUnits(this.home, units);
    const drafting = this.prepareAll(editor, commitDecisions(plan));
    await Promise.allSettled([storing, drafting]);
    return (await Promise.all([storing, drafting]))[0];
  }

  async commit(plan: TargetPlan, run: WritingRun): Promise<string[]> {
    const switched = await this.switchAll(await this.editor(run, plan), commitDecisions(plan), (changes) =>
      run.journal(changes),
    );
    // After a resume, an earlier process may have made the switch.
    return [...new Set([...plan.changes.map(({ destination }) => destination), ...switched])];
  }

  async sendOn(repository: string, task: Task): Promise<void> {
    const {
      home,
      settings: { signKey, rsyncRemotes = [] },
    } = this;
    for (const distributor of (await DepotHoldings.read(home.db, repository)).furtherDistributors) {
      const { publish } = await import("../../../depot/actions/publish.js");
      const settings = { signKey, rsyncRemotes, feedRoots: ["/"] };
      await withJob(home, task, (job) =>
        publish.run({ ...job, settings, report() {}, spawn() {} }, { repository, distributor, override: {} }),
      );
    }
  }

  async undo(changes: readonly Change[], run: Run & { readonly id: string }): Promise<Undone> {
    const results = new Map<Change, UndoResult>();
    const decisions = new Map<string, Decide>();
    for (const [repository, own] of groupBy(changes, ({ destination }) => destination)) {
      decisions.set(repository, undoDecision(own, results));
    }
    this.edits.clear();
    const switched = await this.switchAll(await this.editor(run), decisions, async () => {});
    const answers = changes.map((change): UndoResult => {
      const kind = treeKindOf(change.key);
      const { draft, holdings } = this.edits.get(change.destination) as Edit;
      const order = draft?.orders.find((one) => one.kind === kind);
      const exists = order ? order.action === "publish" : holdings.valueAt(change.key) !== null;
      return kind && change.before === null && exists
        ? { state: "left", note: "it holds other content" }
        : (results.get(change) as UndoResult);
    });
    const isShown = (id: string): boolean =>
      !this.settings.skipsPublish || (this.edits.get(id)?.draft?.orders.length ?? 0) > 0;
    return { results: answers, published: switched.filter(isShown) };
  }

  async verify(plan: TargetPlan, run: Run, depth: "indexes" | "content"): Promise<Mismatch[]> {
    const found: Mismatch[][] = [];
    for (const [repository, expected] of wantedValues(plan, depth === "content")) {
      if (expected.size > 0)
        found.push(
          await verifyRepository(
            this.home,
            run.task,
            repository,
            expected,
            this.settings.skipsPublish ? "members" : depth,
          ),
        );
    }
    return found.flat();
  }

  /** Without a plan, for a rollback. */
  private async editor({ id, task }: { id: string; task: Task }, plan?: TargetPlan): Promise<Editor> {
    const job = { home: this.home, task, holder: id, scratch: (await this.home.session()).scratch };
    const { skipsPublish, edits } = this.settings;
    const { userMetadata = [] } = (plan?.data ?? {}) as Partial<PlanData>;
    const cloned = new Map(userMetadata.map(([repository, key, text]) => [`${repository} ${key}`, text]));
    const manner: Manner = {
      publishes: skipsPublish ? (plan ? "later" : "if-shown") : "now",
      entryFor(holdings, key) {
        const text = cloned.get(`${holdings.id} ${key}`);
        if (text !== undefined) return { userMetadata: parseJson(text) as JsonObject };
        // What only moves between repositories keeps all that the API has said of it.
        return edits !== undefined && holdings.valueAt(key) === null && !isKeyedByRepository(typeOfKey(key))
          ? "as-is"
          : undefined;
      },
    };
    return new Editor(new Workshop(job, this.signingKeys.signerFor), this.newUnits, manner);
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
