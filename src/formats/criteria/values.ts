import { compareText } from "../../task/collections.js";
import type { PulpDocument, PulpValue } from "../pulp/document.js";
import { StoredDate } from "../pulp/time.js";

/** What a path leads to. Undefined is a missing field. */
export type Found = PulpValue | undefined;

// MongoDB's order of types.
const KINDS = ["null", "number", "string", "object", "array", "objectId", "bool", "date"] as const;
export type Kind = (typeof KINDS)[number];

export function kindOf(value: Found): Kind {
  if (typeof value === "string") return "string";
  if (value === null || value === undefined) return "null";
  if (typeof value === "boolean") return "bool";
  if (typeof value !== "object") return "number";
  if (isList(value)) return "array";
  if (value instanceof StoredDate) return "date";
  return typeof value.$oid === "string" && Object.keys(value).length === 1 ? "objectId" : "object";
}

export function isList(value: Found): value is readonly PulpValue[] {
  return Array.isArray(value);
}

export function isDocument(value: Found): value is PulpDocument {
  return kindOf(value) === "object";
}

export function compareValues(a: Found, b: Found): number {
  const kind = kindOf(a);
  if (kind !== kindOf(b)) return KINDS.indexOf(kind) - KINDS.indexOf(kindOf(b));
  switch (kind) {
    case "null":
      return 0;
    case "string":
      return compareText(a as string, b as string);
    case "date":
      return (a as StoredDate).milliseconds - (b as StoredDate).milliseconds;
    case "array":
      return compareLists(a as PulpValue[], b as PulpValue[]);
    case "object":
    case "objectId":
      return compareLists(rankedParts(a as PulpDocument), rankedParts(b as PulpDocument));
    default:
      // The operators compare a number with a bigint exactly, where subtraction would round.
      return Number((a as number) > (b as number)) - Number((a as number) < (b as number));
  }
}

/** Text that is the same for two values exactly when they are equal, so that a set can hold them. */
export function identityOf(value: Found): string {
  switch (kindOf(value)) {
    case "string":
      return `'${value}`;
    case "null":
      return "null";
    case "number":
      return String(Number.isInteger(value) ? BigInt(value as number) : value);
    case "bool":
      return String(value);
    case "date":
      return `@${(value as StoredDate).milliseconds}`;
    case "array":
      return JSON.stringify((value as PulpValue[]).map(identityOf));
    default:
      return `{${JSON.stringify(
        entriesOf(value as PulpDocument)
          .flat()
          .map(identityOf),
      )}`;
  }
}

/**
 * Whether a value at a dotted path, which passes through arrays, passes the test. An array there also
 * offers its elements if `seesElements`, unless the path ends in its position.
 */
export function someAt(
  root: Found,
  path: readonly string[],
  seesElements: boolean,
  passes: (value: Found) => boolean,
  depth = 0,
): boolean {
  const name = path[depth];
  if (name === undefined) return passes(root) || (seesElements && isList(root) && root.some(passes));
  if (!isList(root)) return someAt(fieldOf(root, name), path, seesElements, passes, depth + 1);
  const isLast = depth === path.length - 1;
  const atPosition = elementAt(root, name);
  const leadsOn = isLast ? atPosition !== undefined : isList(atPosition) || isDocument(atPosition);
  return (
    (leadsOn && someAt(atPosition, path, seesElements && !isLast, passes, depth + 1)) ||
    root.some((element) => isDocument(element) && someAt(element, path, seesElements, passes, depth))
  );
}

export function fieldOf(value: Found, name: string): Found {
  return isDocument(value) && Object.hasOwn(value, name) ? value[name] : undefined;
}

export function elementAt(list: readonly PulpValue[], name: string): Found {
  return /^\d+$/.test(name) ? list[Number(name)] : undefined;
}

// In a field, the kind of its value counts before its name.
function rankedParts(document: PulpDocument): Found[] {
  return entriesOf(document).flatMap(([name, value]) => [KINDS.indexOf(kindOf(value)), name, value]);
}

function compareLists(a: readonly Found[], b: readonly Found[]): number {
  for (let index = 0; index < Math.min(a.length, b.length); index++) {
    const order = compareValues(a[index], b[index]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

// Pulp kept objects in Python 2's dictionaries, so no client can rely on the order of their keys.
function entriesOf(document: PulpDocument): [string, Found][] {
  return Object.entries(document)
    .filter(([, value]) => value !== undefined)
    .sort(([a], [b]) => compareText(a, b));
}
