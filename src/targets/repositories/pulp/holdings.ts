import { configuredRoot, DISTRIBUTOR_OF_KIND, publishOrder } from "../../../depot/distributors.js";
import { clashesAmong } from "../../../depot/file-names.js";
import { IMPORTER_OF_KIND } from "../../../depot/importers.js";
import type { TreeKind } from "../../../depot/publications.js";
import { memberKey, type UnitType } from "../../../depot/unit.js";
import { type JsonObject, objectAt, objectsAt } from "../../../formats/json.js";
import { parentsOf } from "../../../formats/relative-path.js";
import { groupBy } from "../../../task/collections.js";
import { joinParts, TREE_BEHIND, TREE_EXISTS, treeKindOf, type Value } from "../changes.js";
import type { Holdings } from "../store.js";
import type { Server } from "./server.js";
import { type RemoteUnit, searchFor } from "./values.js";

// The distributors that pubtools publishes through, in its order.
const USUAL_DISTRIBUTORS = [
  "iso_distributor",
  "yum_distributor",
  "cdn_distributor",
  "cdn_distributor_unprotected",
];

/** One repository of a Pulp server, as it was when it was read. */
export class PulpHoldings implements Holdings {
  private readonly units = new Map<string, readonly RemoteUnit[]>();

  private constructor(
    private readonly server: Server,
    readonly id: string,
    /** Undefined if there is no such repository. */
    readonly document: JsonObject | undefined,
  ) {}

  static async read(server: Server, id: string, keys: Iterable<string> = []): Promise<PulpHoldings> {
    const holdings = new PulpHoldings(server, id, await server.repository(id));
    await holdings.load(keys);
    return holdings;
  }

  async load(keys: Iterable<string>): Promise<void> {
    if (!this.document) return;
    const unknown = [...keys].filter((key) => !this.units.has(key) && !treeKindOf(key));
    const found = groupBy(await this.server.find(this.id, unknown), ({ key }) => key);
    for (const key of unknown) this.units.set(key, found.get(key) ?? []);
  }

  get exists(): boolean {
    return this.document !== undefined;
  }

  publishes(kind: TreeKind): boolean {
    return this.exists && this.urlOf(kind) !== undefined;
  }

  unitsAt(key: string): readonly RemoteUnit[] {
    return this.units.get(key) ?? [];
  }

  valueAt(key: string): Value {
    if (!treeKindOf(key)) return joinParts(this.unitsAt(key).map(({ value }) => value));
    if (!this.document) return null;
    const { last_unit_added, last_unit_removed } = this.document;
    const changedAt = [last_unit_added, last_unit_removed].map((time) => String(time ?? "0")).sort()[1] ?? "";
    return this.distributors.some(({ last_publish }) => String(last_publish ?? "") < changedAt)
      ? TREE_BEHIND
      : TREE_EXISTS;
  }

  async keysOfType(type: UnitType): Promise<string[]> {
    if (!(type in this.unitCounts)) return [];
    const found: RemoteUnit[] = [];
    for await (const unit of this.server.search(this.id, searchFor([memberKey(type, "")]).typeIds, {}))
      found.push(unit);
    const byKey = groupBy(found, ({ key }) => key);
    for (const [key, units] of byKey) this.units.set(key, units);
    return [...byKey.keys()];
  }

  async pathClashes(keys: ReadonlySet<string>): Promise<Map<string, string>> {
    const held = await this.keysOfType("iso");
    return clashesAmong(keys, new Set(held), new Set(held.flatMap(parentsOf)));
  }

  urlOf(kind: TreeKind): string | undefined {
    const distributor = this.distributors.find(
      (one) => one.distributor_type_id === DISTRIBUTOR_OF_KIND[kind],
    );
    if (this.document && !distributor) return undefined;
    const config = objectAt(distributor?.config);
    return `${this.server.connection.url}/pulp/${configuredRoot(kind, this.id, config)}`;
  }

  takes(kind: TreeKind): boolean {
    const hasSome = Object.keys(this.unitCounts).some((type) => (type === "iso") === (kind === "file"));
    return hasSome || objectsAt(this.document?.importers)[0]?.importer_type_id === IMPORTER_OF_KIND[kind];
  }

  get isEmpty(): boolean {
    return Object.keys(this.unitCounts).length === 0;
  }

  /** Those that a release publishes through, in order. */
  get distributors(): JsonObject[] {
    const all = objectsAt(this.document?.distributors);
    const usual = USUAL_DISTRIBUTORS.flatMap((id) => all.filter((one) => one.id === id));
    const standIns = Object.values(DISTRIBUTOR_OF_KIND).flatMap((type) => {
      const isOfType = (one: JsonObject): boolean => one.distributor_type_id === type;
      return usual.some(isOfType) ? [] : all.filter(isOfType).slice(0, 1);
    });
    return [...standIns, ...usual];
  }

  /** The others that `repo publish` goes through, trees first. */
  get furtherDistributors(): string[] {
    const usual = this.distributors.map(({ id }) => id);
    const others = objectsAt(this.document?.distributors).filter(({ id }) => !usual.includes(id));
    return publishOrder(others.map((one) => ({ id: String(one.id), type: String(one.distributor_type_id) })));
  }

  private get unitCounts(): JsonObject {
    return objectAt(this.document?.content_unit_counts);
  }
}
