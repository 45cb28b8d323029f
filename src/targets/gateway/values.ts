import { isDeepStrictEqual } from "node:util";
import {
  DEFAULTS,
  type Fields,
  keyOf,
  LEVELS,
  type Level,
  nameOf,
  ownFields,
} from "../../formats/gateway/records.js";
import type { JsonValue } from "../../formats/json.js";
import type { Change, Json } from "../../release/target.js";

/** The keys of a product, a version and a file, as far down as a record lies. Ids do not outlive a rollback. */
export type Path = readonly string[];

/** A change, with its key and values read. */
export interface Step {
  readonly change: Change;
  readonly level: Level;
  readonly path: Path;
  readonly before: Fields | null;
  readonly after: Fields | null;
}

export function levelOf(path: Path): Level {
  return LEVELS[path.length - 1] as Level;
}

export function productOf(path: Path): string {
  return nameOf("product", path[0] as string);
}

/** A record's name within its product. */
export function labelOf(path: Path): string {
  return path.length === 1 ? productOf(path) : path.slice(1).map(shorten).join(" ");
}

function shorten(key: string): string {
  return key.replace(/^\/content\/origin\/(?:files\/sha256|rpms)\/.+\/(?=[^/]+$)/, "");
}

const NOUNS: Readonly<Record<Level, string>> = { product: "product", version: "version", file: "download" };

export function describeChange(path: Path, before: Fields | null, after: Fields | null): Change {
  const level = levelOf(path);
  const formerKey = before && keyOf(level, before);
  const wasNamed =
    formerKey === null || shorten(formerKey) === shorten(path.at(-1) as string)
      ? ""
      : `, was ${shorten(nameOf(level, formerKey))}`;
  return {
    destination: productOf(path),
    key: JSON.stringify(path),
    action: before === null ? "add" : after === null ? "remove" : "update",
    kind: NOUNS[level],
    name: labelOf(path) + wasNamed,
    before: before as Json,
    after: after as Json,
  };
}

export function stepOf(change: Change): Step {
  const path: Path = JSON.parse(change.key);
  const { before, after } = change as { before: Fields | null; after: Fields | null };
  return { change, level: levelOf(path), path, before, after };
}

export function isRename({ level, before, after }: Step): boolean {
  return before !== null && after !== null && keyOf(level, before) !== keyOf(level, after);
}

/** A new record as it waits for the commit. A product has no such flag, and is listed only with a version. */
export function whileStaged(level: Level, fields: Fields): Fields {
  return level === "product" ? fields : { ...fields, invisible: true };
}

/** Whether the record has every value that `fields` states. A server may fill in the rest as it likes. */
export function holds(record: Fields, fields: Fields): boolean {
  return Object.entries(fields).every(([name, value]) => isEqual(record[name], value));
}

/** Whether writing `fields` would leave the record as it is. */
export function isSame(level: Level, record: Fields, fields: Fields): boolean {
  const [one, other] = [record, fields].map((own) => ({ ...DEFAULTS[level], ...ownFields(own) })) as [
    Fields,
    Fields,
  ];
  return holds(one, other) && holds(other, one);
}

// A server may keep as text what it was sent as a number, and leave out what is null.
function isEqual(one: JsonValue = null, other: JsonValue = null): boolean {
  if (typeof one === "object" || typeof other === "object") return isDeepStrictEqual(one, other);
  return String(one) === String(other);
}
