import type { Database } from "../../depot/database/database.js";
import { type Repository, readMemberIds, readRepository } from "../../depot/repositories.js";
import { TREE_EXISTS, treeKey, type Value } from "./changes.js";

/** What one repository holds under the keys that were asked for. It may not exist yet. */
export class Holdings {
  private readonly values = new Map<string, Value>();

  private constructor(
    readonly db: Database,
    readonly id: string,
    /** Read before any member, so that a change in between shows as a new revision. */
    readonly repository: Repository | undefined,
  ) {
    for (const { kind } of repository?.distributors ?? []) this.values.set(treeKey(kind), TREE_EXISTS);
  }

  static async read(db: Database, id: string, keys: Iterable<string> = []): Promise<Holdings> {
    const holdings = new Holdings(db, id, await readRepository(db, id));
    await holdings.load(keys);
    return holdings;
  }

  async load(keys: Iterable<string>): Promise<void> {
    if (!this.repository) return;
    const unknown = [...keys].filter((key) => !this.values.has(key));
    const ids = await readMemberIds(this.db, this.id, unknown);
    for (const key of unknown) this.values.set(key, ids.get(key) ?? null);
  }

  /** The key must have been loaded. */
  valueAt(key: string): Value {
    return this.values.get(key) ?? null;
  }
}
