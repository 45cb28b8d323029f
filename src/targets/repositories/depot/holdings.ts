import { type Database, inBatches } from "../../../depot/database/database.js";
import {
  configuredRoot,
  type DistributorSpec,
  implicitDistributor,
  mainDistributor,
  publishOrder,
  type Tree,
} from "../../../depot/distributors.js";
import { findFileClashes } from "../../../depot/file-names.js";
import { readKeys, readMemberIds } from "../../../depot/members.js";
import { TREE_KINDS, type TreeKind } from "../../../depot/publications.js";
import { type Repository, readRepository } from "../../../depot/repositories.js";
import type { UnitType } from "../../../depot/unit.js";
import { TREE_BEHIND, TREE_EXISTS, treeKey, type Value } from "../changes.js";
import type { Holdings } from "../store.js";

/** What one repository holds under the keys that were asked for. It may not exist yet. */
export class DepotHoldings implements Holdings {
  private readonly values = new Map<string, Value>();

  private constructor(
    readonly db: Database,
    readonly id: string,
    /** Read before any member, so that a change in between shows as a new revision. */
    readonly repository: Repository | undefined,
  ) {
    for (const kind of TREE_KINDS) {
      const tree = this.tree(kind);
      const isBehind = tree?.isBehind || tree?.root !== this.root(kind);
      this.values.set(treeKey(kind), tree ? (isBehind ? TREE_BEHIND : TREE_EXISTS) : null);
    }
  }

  static async read(db: Database, id: string, keys: Iterable<string> = []): Promise<DepotHoldings> {
    const holdings = new DepotHoldings(db, id, await readRepository(db, id));
    await holdings.load(keys);
    return holdings;
  }

  async load(keys: Iterable<string>): Promise<void> {
    if (!this.repository) return;
    const unknown = [...keys].filter((key) => !this.values.has(key));
    const ids = await readMemberIds(this.db, this.id, unknown);
    for (const key of unknown) this.values.set(key, ids.get(key) ?? null);
  }

  get exists(): boolean {
    return this.repository !== undefined;
  }

  publishes(kind: TreeKind): boolean {
    return mainDistributor(this.repository?.distributors ?? [], kind) !== undefined;
  }

  /** Whether the tree still shows none of the last changes to these keys. */
  async hasNotShown(kind: TreeKind, keys: readonly string[]): Promise<boolean> {
    const tree = this.tree(kind);
    if (!tree) return true;
    const waiting = await inBatches(keys, (batch) =>
      this.db
        .selectFrom("unpublished")
        .select("key")
        .where("repository", "=", this.id)
        .where("distributor", "=", tree.distributor)
        .where("key", "in", batch)
        .execute(),
    );
    return waiting.length === keys.length;
  }

  /** The distributors that `repo publish` goes through, apart from those that a release has seen to. */
  get furtherDistributors(): string[] {
    const own = TREE_KINDS.map((kind) => this.distributor(kind).id);
    return publishOrder(this.repository?.distributors ?? []).filter((id) => !own.includes(id));
  }

  keysOfType(type: UnitType): Promise<string[]> {
    return readKeys(this.db, this.id, type);
  }

  pathClashes(keys: ReadonlySet<string>): Promise<Map<string, string>> {
    return findFileClashes(this.db, this.id, keys);
  }

  urlOf(kind: TreeKind): string {
    return `/pulp/${this.root(kind)}`;
  }

  /** The distributor that a push publishes through. It may not exist yet. */
  distributor(kind: TreeKind): DistributorSpec {
    return mainDistributor(this.repository?.distributors ?? [], kind) ?? implicitDistributor(this.id, kind);
  }

  tree(kind: TreeKind): Tree | undefined {
    return mainDistributor(this.repository?.distributors ?? [], kind)?.tree;
  }

  /** Where a push would publish. */
  root(kind: TreeKind): string {
    return configuredRoot(kind, this.id, this.distributor(kind).config);
  }

  /** The key must have been loaded. */
  valueAt(key: string): Value {
    return this.values.get(key) ?? null;
  }
}
