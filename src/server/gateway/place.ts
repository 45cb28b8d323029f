import type { RecordKind, Shelf } from "../../formats/gateway/records.js";

/** What a path of the API leads to: one record, one list, or the three lists of a version. */
export type Place =
  | { readonly is: "record"; readonly resource: string; readonly shelf: Shelf; readonly id: number }
  | { readonly is: "list"; readonly resource: string; readonly shelf: Shelf }
  | { readonly is: "all"; readonly resource: string; readonly shelves: readonly Shelf[] };

const CONTENTS: readonly RecordKind[] = ["file", "url", "internal"];
const KINDS_BY_DEPTH: readonly (readonly RecordKind[])[] = [["product"], ["version"], CONTENTS];
// An id has one spelling, so that a record has one resource.
const ID = /^[1-9]\d{0,14}$/;

/** `path` starts below the API's root. */
export function placeOf(path: string): Place | undefined {
  const segments = path.split("/").filter(Boolean);
  const resource = `/content-gateway/${segments.join("/")}/`;
  const parents: number[] = [];
  for (const [depth, kinds] of KINDS_BY_DEPTH.entries()) {
    const [name, id, ...rest] = segments.slice(depth * 2);
    if (kinds === CONTENTS && name === "all" && id === undefined)
      return { is: "all", resource, shelves: kinds.map((kind) => ({ kind, parents })) };
    const kind = kinds.find((one) => `${one}s` === name);
    if (!kind) return undefined;
    if (id === undefined) return { is: "list", resource, shelf: { kind, parents } };
    if (!ID.test(id)) return undefined;
    if (rest.length === 0) return { is: "record", resource, shelf: { kind, parents }, id: Number(id) };
    parents.push(Number(id));
  }
  return undefined;
}
