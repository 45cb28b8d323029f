import type { PulpDocument } from "../pulp/document.js";
import { compareValues, elementAt, type Found, fieldOf, isList } from "./values.js";

export interface SortField {
  readonly field: string;
  readonly direction: 1 | -1;
}

// Sorts before null and missing fields.
const EMPTY_ARRAY = Symbol("empty array");

export type SortKey = readonly (Found | typeof EMPTY_ARRAY)[];

/** An array sorts by its least element going up, and by its greatest going down. */
export function sortKeyOf(document: PulpDocument, sort: readonly SortField[]): SortKey {
  return sort.map(({ field, direction }) => {
    const values = candidatesAt(document, field.split("."));
    return values.reduce(
      (best, value) => (compareParts(value, best) * direction < 0 ? value : best),
      values[0],
    );
  });
}

/** Unlike a filter, a sort counts every element that lacks the field, as null. */
function candidatesAt(root: Found, [name, ...rest]: readonly string[]): SortKey {
  if (!isList(root)) return name === undefined ? [root] : candidatesAt(fieldOf(root, name), rest);
  if (name === undefined) return root.length === 0 ? [EMPTY_ARRAY] : root;
  const atPosition = elementAt(root, name);
  if (rest.length === 0 && isList(atPosition) && atPosition.length > 0) return [atPosition];
  if (atPosition !== undefined) return candidatesAt(atPosition, rest);
  return root.length === 0 ? [null] : root.flatMap((element) => candidatesAt(fieldOf(element, name), rest));
}

/** A stable sort that holds little more than the `wanted` first items. */
export class Ranking<Item> {
  private entries: { key: SortKey; item: Item }[] = [];

  constructor(
    private readonly sort: readonly SortField[],
    private readonly wanted: number,
  ) {}

  add(key: SortKey, item: Item): void {
    this.entries.push({ key, item });
    if (this.entries.length > 2 * this.wanted + 1000) this.settle();
  }

  items(): Item[] {
    this.settle();
    return this.entries.map(({ item }) => item);
  }

  private settle(): void {
    this.entries = this.entries.sort((a, b) => this.compare(a.key, b.key)).slice(0, this.wanted);
  }

  private compare(a: SortKey, b: SortKey): number {
    for (const [index, { direction }] of this.sort.entries()) {
      const order = compareParts(a[index], b[index]);
      if (order !== 0) return order * direction;
    }
    return 0;
  }
}

function compareParts(a: SortKey[number], b: SortKey[number]): number {
  if (a === EMPTY_ARRAY || b === EMPTY_ARRAY) return Number(b === EMPTY_ARRAY) - Number(a === EMPTY_ARRAY);
  return compareValues(a, b);
}
