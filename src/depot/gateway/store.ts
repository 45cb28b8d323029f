import {
  DEFAULTS,
  type Fields,
  type Gateway,
  type GatewayRecord,
  keyOf,
  LEVELS,
  nameOf,
  ownFields,
  PARENT_FIELDS,
  type Shelf,
} from "../../formats/gateway/records.js";
import { PubhouseError } from "../../task/errors.js";
import { type Database, nextNumber } from "../database/database.js";
import type { Schema } from "../database/schema.js";

type Row = Schema["gateway_records"];

/** A write that the stored records do not allow. `status` is what the API answers. */
export class GatewayRefusal extends PubhouseError {
  override readonly name = "GatewayRefusal";

  constructor(
    readonly status: 400 | 404 | 409,
    message: string,
  ) {
    super(status === 404 ? "not-found" : "failed", message);
  }
}

export function recordOf(row: Row): GatewayRecord {
  const { id, kind, parent, fields, created, updated, modified_by: modifiedBy } = row;
  const parentField = PARENT_FIELDS[kind];
  return {
    id,
    ...JSON.parse(fields),
    ...(parentField && { [parentField]: parent }),
    created,
    updated,
    modifiedBy,
  };
}

/** The home's own gateway. It trusts the fields that it is given. */
export class GatewayStore implements Gateway {
  constructor(
    private readonly db: Database,
    private readonly writer: string,
  ) {}

  /** Runs `body` in one transaction. */
  together<T>(body: (store: GatewayStore) => Promise<T>): Promise<T> {
    if (this.db.isTransaction) return body(this);
    return this.db.transaction().execute((tx) => body(new GatewayStore(tx, this.writer)));
  }

  async list(shelf: Shelf): Promise<GatewayRecord[]> {
    await this.requireParents(shelf);
    return (await this.select(shelf).orderBy("id").execute()).map(recordOf);
  }

  async get(shelf: Shelf, id: number): Promise<GatewayRecord> {
    await this.requireParents(shelf);
    return recordOf(await this.require(shelf, id));
  }

  create(shelf: Shelf, fields: Fields): Promise<number> {
    return this.together(async (store) => {
      await store.requireParents(shelf);
      const id = await nextNumber(store.db, "gateway-records");
      const columns = await store.columnsFor(shelf, id, fields);
      const place = { id, kind: shelf.kind, parent: shelf.parents.at(-1) ?? 0, created: columns.updated };
      await store.db
        .insertInto("gateway_records")
        .values({ ...place, ...columns })
        .execute();
      return id;
    });
  }

  update(shelf: Shelf, id: number, fields: Fields): Promise<void> {
    return this.together(async (store) => {
      await store.get(shelf, id);
      const columns = await store.columnsFor(shelf, id, fields);
      await store.db.updateTable("gateway_records").set(columns).where("id", "=", id).execute();
    });
  }

  delete(shelf: Shelf, id: number): Promise<void> {
    return this.together(async (store) => {
      await store.get(shelf, id);
      const children = store.db.selectFrom("gateway_records").select("kind").where("parent", "=", id);
      const child = await children.limit(1).executeTakeFirst();
      if (child)
        throw new GatewayRefusal(400, `The ${shelf.kind} still has ${child.kind}s. Delete those first.`);
      await store.db.deleteFrom("gateway_records").where("id", "=", id).execute();
    });
  }

  private async columnsFor(
    shelf: Shelf,
    id: number,
    stated: Fields,
  ): Promise<Omit<Row, "id" | "kind" | "parent" | "created">> {
    const { kind } = shelf;
    const fields = { ...DEFAULTS[kind], ...ownFields(stated) };
    const level = LEVELS.find((one) => one === kind);
    const name = level ? keyOf(level, fields) : String(id);
    const namesake = await this.select(shelf).where("name", "=", name).executeTakeFirst();
    if (level && namesake && namesake.id !== id)
      throw new GatewayRefusal(
        409,
        `The ${kind} ${nameOf(level, name)} exists already, with id ${namesake.id}.`,
      );
    const { order, hidden, invisible, shortURL } = fields;
    return {
      name,
      position: typeof order === "number" ? order : 0,
      listed: hidden || invisible ? 0 : 1,
      short_url: (typeof shortURL === "string" && shortURL.split("/").filter(Boolean).join("/")) || null,
      fields: JSON.stringify(fields),
      updated: Date.now(),
      modified_by: this.writer,
    };
  }

  private select({ kind, parents }: Shelf) {
    return this.db
      .selectFrom("gateway_records")
      .selectAll()
      .where("parent", "=", parents.at(-1) ?? 0)
      .where("kind", "=", kind);
  }

  private async require(shelf: Shelf, id: number): Promise<Row> {
    const row = await this.select(shelf).where("id", "=", id).executeTakeFirst();
    if (!row) throw new GatewayRefusal(404, `There is no ${shelf.kind} ${id} here.`);
    return row;
  }

  private async requireParents({ parents }: Shelf): Promise<void> {
    for (const [depth, id] of parents.entries())
      await this.require({ kind: depth === 0 ? "product" : "version", parents: parents.slice(0, depth) }, id);
  }
}
