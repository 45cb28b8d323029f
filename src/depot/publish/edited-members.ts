import { compareText } from "../../task/collections.js";
import type { Database } from "../database/database.js";
import { type KeyRange, keysOfType, type Member, readMembers, scanMembers } from "../members.js";
import type { Unit, UnitType } from "../unit.js";
import type { MemberEdit } from "../write-members.js";

/** Which of the stored members count. */
export type StoredFilter = ((key: string) => boolean) | "none";

/** A repository's members as they will be once some edits are made. */
export class EditedMembers {
  private readonly byKey: ReadonlyMap<string, MemberEdit>;
  private readonly sorted: readonly MemberEdit[];

  constructor(
    private readonly db: Database,
    readonly repository: string,
    edits: readonly MemberEdit[],
    private readonly stored: StoredFilter = () => true,
  ) {
    this.byKey = new Map(edits.map((edit) => [edit.key, edit]));
    this.sorted = edits.toSorted((a, b) => compareText(a.key, b.key));
  }

  /** In key order. */
  editsIn({ from, to }: KeyRange): readonly MemberEdit[] {
    return this.sorted.slice(this.indexOf(from), this.indexOf(to));
  }

  editsOfType(...types: UnitType[]): MemberEdit[] {
    return types.flatMap((type) => this.editsIn(keysOfType(type)));
  }

  /** In key order. */
  async *scan(range: KeyRange): AsyncGenerator<Member> {
    const added = this.editsIn(range).filter((edit): edit is Member => edit.unit !== undefined);
    let next = 0;
    for await (const stored of this.stored === "none" ? [] : scanMembers(this.db, this.repository, range)) {
      for (
        let member = added[next];
        member && compareText(member.key, stored.key) < 0;
        member = added[++next]
      ) {
        yield member;
      }
      if (this.isAsStored(stored.key)) yield stored;
    }
    yield* added.slice(next);
  }

  async ofType(...types: UnitType[]): Promise<Unit[]> {
    const units: Unit[] = [];
    for (const type of types) for await (const { unit } of this.scan(keysOfType(type))) units.push(unit);
    return units;
  }

  async get(keys: readonly string[]): Promise<Map<string, Unit>> {
    const unedited = keys.filter((key) => this.isAsStored(key));
    const units = new Map(
      (await readMembers(this.db, this.repository, unedited)).map(({ key, unit }) => [key, unit]),
    );
    for (const key of keys) {
      const unit = this.byKey.get(key)?.unit;
      if (unit) units.set(key, unit);
    }
    return units;
  }

  private isAsStored(key: string): boolean {
    return !this.byKey.has(key) && this.stored !== "none" && this.stored(key);
  }

  private indexOf(key: string): number {
    return countBefore(this.sorted, (edit) => compareText(edit.key, key) < 0);
  }
}

/** How many items at the start of a sorted list are `isBefore`. */
export function countBefore<Item>(sorted: readonly Item[], isBefore: (item: Item) => boolean): number {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (isBefore(sorted[middle] as Item)) low = middle + 1;
    else high = middle;
  }
  return low;
}
