import { ALL_KEYS } from "../../../depot/members.js";
import { TREE_KINDS, treesListing } from "../../../depot/publications.js";
import { type Draft, prepareDraft, type TreeOrder } from "../../../depot/publish/draft.js";
import { EditedMembers } from "../../../depot/publish/edited-members.js";
import { isStale } from "../../../depot/publish/switch.js";
import type { Workshop } from "../../../depot/publish/workshop.js";
import type { Unit } from "../../../depot/unit.js";
import { hold, readUnits } from "../../../depot/unit-store.js";
import type { MemberEdit } from "../../../depot/write-members.js";
import type { Change } from "../../../release/target.js";
import { PubhouseError } from "../../../task/errors.js";
import { describeChange, TREE_EXISTS, treeKey, treeKindOf, type Value } from "../changes.js";
import { DepotHoldings } from "./holdings.js";

export interface Edit {
  /** Undefined if the repository is as wanted already. */
  readonly draft: Draft | undefined;
  readonly holdings: DepotHoldings;
  /** From what the repository holds now. */
  readonly changes: readonly Change[];
}

/** Given what a repository holds now, the values that it should hold. */
export type Decide = (holdings: DepotHoldings) => Promise<ReadonlyMap<string, Value>>;

export interface Manner {
  /** "if-shown" takes back a release that skipped its publish, and must not publish what else is waiting. */
  readonly publishes: "now" | "later" | "if-shown";
  /** What becomes of a unit's catalog entry as it joins a repository. */
  entryFor(holdings: DepotHoldings, key: string): MemberEdit["entry"];
}

/** Turns wanted values into drafts. Commits and rollbacks differ only in the values that they want. */
export class Editor {
  constructor(
    private readonly workshop: Workshop,
    private readonly knownUnits: ReadonlyMap<string, Unit>,
    private readonly manner: Manner,
  ) {}

  async prepare(repository: string, decide: Decide): Promise<Edit> {
    for (;;) {
      const holdings = await DepotHoldings.read(this.workshop.home.db, repository);
      try {
        return await this.draft(holdings, await decide(holdings));
      } catch (error) {
        // Another release may have moved the repository on, and gc taken the segments we were reading.
        if (this.workshop.task.signal.aborted || !(await this.isStale(holdings))) throw error;
      }
    }
  }

  isStale({ id, repository }: DepotHoldings): Promise<boolean> {
    return isStale(this.workshop.home.db, { id, base: repository });
  }

  private async draft(holdings: DepotHoldings, wanted: ReadonlyMap<string, Value>): Promise<Edit> {
    const { id } = holdings;
    await holdings.load(wanted.keys());
    const changed = [...wanted].filter(([key, value]) => !treeKindOf(key) && holdings.valueAt(key) !== value);
    const members = (await this.withUnits(changed)).map((edit) => ({
      ...edit,
      entry: this.manner.entryFor(holdings, edit.key),
    }));
    const orders = await this.ordersFor(holdings, wanted, members);
    const trees = orders.map(({ kind, action }): [string, Value] => [
      treeKey(kind),
      action === "withdraw" ? null : TREE_EXISTS,
    ]);
    const changes = [...trees.filter(([key, value]) => holdings.valueAt(key) !== value), ...changed].map(
      ([key, value]) => describeChange(id, key, holdings.valueAt(key), value),
    );
    if (changes.length + orders.length === 0) return { draft: undefined, holdings, changes };
    const draft = await prepareDraft(this.workshop, { id, base: holdings.repository, members, orders });
    return { draft, holdings, changes };
  }

  private async withUnits(values: readonly [string, Value][]): Promise<MemberEdit[]> {
    const { home, holder } = this.workshop.job;
    const unknown = values.flatMap(([, id]) => (id === null || this.knownUnits.has(id) ? [] : id));
    await hold(home.db, holder, unknown);
    const stored = await readUnits(home.db, unknown);
    return values.map(([key, id]) => {
      const unit = id === null ? undefined : (this.knownUnits.get(id) ?? stored.get(id));
      if (id === null || unit) return { key, unit };
      throw new PubhouseError("release-failed", `The depot no longer has ${key}. Push its source again.`);
    });
  }

  /** A tree goes only once it is empty. It comes back with any content, unless the API has it unpublished. */
  private async ordersFor(
    holdings: DepotHoldings,
    wanted: ReadonlyMap<string, Value>,
    edits: readonly MemberEdit[],
  ): Promise<TreeOrder[]> {
    const orders: TreeOrder[] = [];
    for (const kind of TREE_KINDS) {
      const isContent = (key: string): boolean => treesListing(key).join() === kind;
      const wish = wanted.get(treeKey(kind));
      const current = holdings.valueAt(treeKey(kind));
      const order = (action: TreeOrder["action"]): void =>
        void orders.push({ kind, distributor: holdings.distributor(kind), action });
      const listed = edits.map(({ key }) => key).filter((key) => treesListing(key).includes(kind));
      const { publishes } = this.manner;
      if (publishes === "later") {
        if (typeof wish === "string" && !holdings.publishes(kind)) order("defer");
        continue;
      }
      if (publishes === "if-shown" && (await holdings.hasNotShown(kind, listed))) {
        const wasDeferred = wish === null && holdings.publishes(kind);
        if (wasDeferred && !(await this.hasAny(holdings.id, edits, isContent))) order("withdraw");
        continue;
      }
      const stays =
        typeof wish === "string" ||
        (current === null
          ? holdings.repository?.isImplicit !== false && edits.some(({ key, unit }) => unit && isContent(key))
          : wish === undefined || (await this.hasAny(holdings.id, edits, isContent)));
      const isDue = stays
        ? current === null || (wish === TREE_EXISTS && current !== wish) || listed.length > 0
        : current !== null;
      if (isDue) order(stays ? "publish" : "withdraw");
    }
    return orders;
  }

  private async hasAny(
    repository: string,
    edits: readonly MemberEdit[],
    fits: (key: string) => boolean,
  ): Promise<boolean> {
    const members = new EditedMembers(this.workshop.home.db, repository, edits);
    for await (const { key } of members.scan(ALL_KEYS)) if (fits(key)) return true;
    return false;
  }
}
