import { type SelectQueryBuilder, sql } from "kysely";
import { type Database, inBatches } from "../database/database.js";
import type { Schema } from "../database/schema.js";
import type { Cataloged } from "../documents/unit-documents.js";
import type { Unit } from "../unit.js";

/** Where a search looks. */
export type Scope = { readonly repository: string } | "everywhere" | "orphans";

export type Association = Readonly<Schema["members"]>;

export interface Hit extends Cataloged {
  /** Set when the scope is a repository. */
  readonly association?: Association;
}

/** The units of one type in a scope, by their ids in the API, in order. */
export class Shelf {
  constructor(
    private readonly db: Database,
    private readonly scope: Scope,
    readonly type: string,
  ) {}

  async count(): Promise<number> {
    const counting = this.ids().select(({ fn }) => fn.countAll<number>().as("count"));
    return Number((await counting.executeTakeFirstOrThrow()).count);
  }

  /** The id at a position, counted from 0. The database reads only an index on its way there. */
  async idAt(position: number): Promise<string | undefined> {
    return (await this.ids().select("uuid").orderBy("uuid").limit(1).offset(position).executeTakeFirst())
      ?.uuid;
  }

  /** Pages of ids, from `first` on. */
  async *pages(pageSize: number, first = ""): AsyncGenerator<string[]> {
    const query = this.ids().select("uuid").orderBy("uuid").limit(pageSize);
    for (let next = query.where("uuid", ">=", first); ; ) {
      const page = (await next.execute()).map(({ uuid }) => uuid);
      if (page.length > 0) yield page;
      if (page.length < pageSize) return;
      next = query.where("uuid", ">", page.at(-1) as string);
    }
  }

  /** Those of the ids that are here, in their order. */
  async among(uuids: readonly string[]): Promise<string[]> {
    const rows = await inBatches(uuids, (batch) =>
      this.ids().select("uuid").where("uuid", "in", batch).execute(),
    );
    const present = new Set(rows.map(({ uuid }) => uuid));
    return uuids.filter((uuid) => present.has(uuid));
  }

  /** Those of the units that are here, in the order of their ids. */
  async load(uuids: readonly string[]): Promise<Hit[]> {
    const { scope, type } = this;
    const members = typeof scope === "object" ? await this.associations(scope.repository, uuids) : undefined;
    const present = members ? [...members.keys()] : scope === "orphans" ? await this.among(uuids) : uuids;
    const rows = await inBatches(present, (batch) =>
      this.db
        .selectFrom("catalog")
        .innerJoin("units", "units.id", "catalog.unit_id")
        .selectAll("catalog")
        .select(["units.name as unit_name", "blob", "size", "fields", "pack", "pack_range"])
        .where("catalog.type", "=", type)
        .where("uuid", "in", batch)
        .execute(),
    );
    const byId = new Map(rows.map((row) => [row.uuid, row]));
    return uuids.flatMap((uuid) => {
      const entry = byId.get(uuid);
      if (!entry) return [];
      const { unit_id: id, unit_name: name, blob, size, fields, pack, pack_range } = entry;
      const unit = { id, type, name, blob, size, fields, pack, pack_range } as Unit;
      return { entry, unit, association: members?.get(uuid) };
    });
  }

  private async associations(
    repository: string,
    uuids: readonly string[],
  ): Promise<Map<string, Association>> {
    const query = this.db.selectFrom("members").selectAll().where("repository", "=", repository);
    // Asked for whole rows by their ids, SQLite would sooner read the repository than use the index.
    const rows = await inBatches(uuids, (batch) =>
      query.where("key", "in", this.ids().select("key").where("uuid", "in", batch)).execute(),
    );
    return new Map(rows.map((row) => [row.uuid, row]));
  }

  private ids(): SelectQueryBuilder<Schema, "catalog" | "members", object> {
    const { db, scope, type } = this;
    const query = db.selectFrom(typeof scope === "object" ? "members" : "catalog").where("type", "=", type);
    if (typeof scope === "object") return query.where("repository", "=", scope.repository);
    const isOrphan = sql<boolean>`not exists (select 1 from members where members.uuid = catalog.uuid)`;
    return scope === "orphans" ? query.where(isOrphan) : query;
  }
}
