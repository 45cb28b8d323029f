import {
  type Fields,
  type Gateway,
  type GatewayRecord,
  keyOf,
  LEVELS,
  type Level,
  type Shelf,
} from "../../formats/gateway/records.js";
import { PubhouseError } from "../../task/errors.js";
import { labelOf, levelOf, type Path, productOf, type Step } from "./values.js";

type Records = Map<string, GatewayRecord>;

/** Finds and writes records by their paths. Each list is read once, so requests do not grow with its length. */
export class Finder {
  private readonly lists = new Map<string, Records>();
  private readonly formerKeys = new Map<string, string>();

  /** A record that one of `steps` renames is found by its new path, whether or not that has happened. */
  constructor(
    private gateway: Gateway,
    steps: readonly Step[] = [],
  ) {
    for (const { change, level, before, after } of steps)
      if (before && after) this.formerKeys.set(change.key, keyOf(level, before));
  }

  /** Goes on inside a transaction, with what it has read. */
  through(gateway: Gateway): void {
    this.gateway = gateway;
  }

  async find(path: Path): Promise<GatewayRecord | undefined> {
    const records = await this.below(path.slice(0, -1));
    const formerKey = this.formerKeys.get(JSON.stringify(path));
    return (
      records?.get(path.at(-1) as string) ?? (formerKey === undefined ? undefined : records?.get(formerKey))
    );
  }

  /** The children of a record by their keys, or the products. Undefined if the record is missing. */
  async below(parent: Path): Promise<Records | undefined> {
    const shelf = await this.shelfBelow(parent);
    if (!shelf) return undefined;
    const name = shelf.parents.join();
    let records = this.lists.get(name);
    if (!records) {
      const listed = await this.gateway.list(shelf);
      records = new Map(listed.map((record) => [keyOf(shelf.kind, record), record]));
      this.lists.set(name, records);
    }
    return records;
  }

  /** Creates, replaces or, for null, deletes. */
  async write(path: Path, fields: Fields | null): Promise<void> {
    const level = levelOf(path);
    const parent = path.slice(0, -1);
    const [shelf, records, current] = [
      await this.shelfBelow(parent),
      await this.below(parent),
      await this.find(path),
    ];
    if (!shelf || !records) {
      const message = `The ${levelOf(parent)} ${labelOf(parent)} is gone from ${productOf(path)}'s download pages.`;
      throw new PubhouseError("failed", message);
    }
    if (current) {
      await (fields
        ? this.gateway.update(shelf, current.id, fields)
        : this.gateway.delete(shelf, current.id));
      records.delete(keyOf(level, current));
    }
    if (!fields) return;
    const id = current?.id ?? (await this.gateway.create(shelf, fields));
    records.set(keyOf(level, fields), { ...fields, id });
    if (!current) this.lists.set([...shelf.parents, id].join(), new Map());
  }

  private async shelfBelow(parent: Path): Promise<(Shelf & { readonly kind: Level }) | undefined> {
    const parents: number[] = [];
    for (let depth = 1; depth <= parent.length; depth++) {
      const record = await this.find(parent.slice(0, depth));
      if (!record) return undefined;
      parents.push(record.id);
    }
    return { kind: LEVELS[parent.length] as Level, parents };
  }
}
