import { createHash } from "node:crypto";
import { IMPORTER_OF_KIND } from "../../../depot/importers.js";
import type { TreeKind } from "../../../depot/publications.js";
import { formatTimestamp } from "../../../formats/pulp/time.js";
import { groupBy } from "../../../task/collections.js";
import { kindOf } from "../changes.js";
import type { Server } from "./server.js";
import type { RemoteUnit } from "./values.js";

/**
 * `stage` holds what a release will add, `undo` what it has replaced, and `keep` the packages of a module
 * that is being removed. Pulp can copy only from a repository, and may delete what is in none.
 */
export type Purpose = "stage" | "undo" | "keep";

/** The repositories that a release makes for its own use. They have no distributor. */
export class SideRepositories {
  constructor(
    private readonly server: Server,
    private readonly release: string,
    /** How long a release can be rolled back, in milliseconds. */
    private readonly retention: number,
  ) {}

  static isOne(id: string): boolean {
    return /^pubhouse-(stage|undo|keep)-\d{8}-/.test(id);
  }

  idOf(purpose: Purpose, destination: string, kind: TreeKind): string {
    const tag = createHash("sha256").update(`${kind} ${destination}`).digest("hex").slice(0, 12);
    return `pubhouse-${purpose}-${this.release}-${tag}`;
  }

  /** The lower, the better. Another repository's copy of a group may differ in what Pulp does not show. */
  rankAsSource(source: string, destination: string, key: string, named: readonly string[]): number {
    const own = (["stage", "undo"] as const).map((purpose) => this.idOf(purpose, destination, kindOf(key)));
    return [...own, ...named].includes(source) ? 0 : SideRepositories.isOne(source) ? 1 : 2;
  }

  async create(purpose: Purpose, destination: string, kind: TreeKind): Promise<string> {
    const id = this.idOf(purpose, destination, kind);
    await this.server.create({
      id,
      description: `Release ${this.release} uses this for ${destination}.`,
      notes: {
        pubhouse_release: this.release,
        pubhouse_purpose: purpose,
        pubhouse_expires: formatTimestamp(Math.min(Date.now() + this.retention, Date.UTC(9999))),
      },
      importer_type_id: IMPORTER_OF_KIND[kind],
      importer_config: {},
    });
    return id;
  }

  async save(purpose: Purpose, destination: string, units: readonly RemoteUnit[]): Promise<void> {
    for (const [kind, own] of groupBy(units, ({ key }) => kindOf(key))) {
      await this.server.copy(destination, await this.create(purpose, destination, kind), own);
    }
  }

  /** Deletes this release's repositories of these purposes, and any release's `undo` that has expired. */
  async delete(purposes: readonly Purpose[]): Promise<void> {
    const own = { "notes.pubhouse_release": this.release, "notes.pubhouse_purpose": { $in: purposes } };
    const expired = {
      "notes.pubhouse_purpose": "undo",
      "notes.pubhouse_expires": { $lt: formatTimestamp(Date.now()) },
    };
    const found = await this.server.repositories({ $or: [own, expired] });
    await Promise.all(found.map(({ id }) => this.server.delete(String(id))));
  }
}
