import type { JsonObject } from "../../formats/json.js";
import { PULP_UNIT_TYPES } from "../../formats/pulp/unit-types.js";
import { PubhouseError } from "../../task/errors.js";
import type { RepositorySummary } from "./service.js";

/** Which units a command means. What is left out does not narrow it. */
export interface Selection {
  /** Each is matched against a unit's name, id and file name, with `*` and `?`. */
  readonly patterns: readonly string[];
  readonly types?: readonly string[];
  /** A MongoDB query. */
  readonly filter?: JsonObject;
}

// The words that plans use.
const ALIASES: Readonly<Record<string, string>> = {
  package: "rpm",
  file: "iso",
  advisory: "erratum",
  module: "modulemd",
  group: "package_group",
};

export function criteriaOf(
  { patterns, types, filter }: Selection,
  { counts }: RepositorySummary,
): JsonObject {
  const expression = patterns
    .map((pattern) => pattern.replace(/[^\w\s]/g, (mark) => ({ "*": ".*", "?": "." })[mark] ?? escaped(mark)))
    .join("|");
  const byName = {
    $or: ["name", "id", "filename"].map((field) => ({ [field]: { $regex: `^(?:${expression})$` } })),
  };
  const clauses = [...(patterns.length > 0 ? [byName] : []), ...(filter ? [filter] : [])];
  return {
    // Some servers drop a filter that comes with no type, and then take everything.
    type_ids: types?.map(typeNamed) ?? Object.keys(counts).filter((type) => !type.endsWith("_key")),
    filters: clauses.length > 0 ? { unit: { $and: clauses } } : undefined,
  };
}

function escaped(mark: string): string {
  return /[ -~]/.test(mark) ? `\\${mark}` : mark;
}

function typeNamed(name: string): string {
  const type = Object.hasOwn(ALIASES, name.toLowerCase()) ? ALIASES[name.toLowerCase()] : name.toLowerCase();
  if (type && PULP_UNIT_TYPES.has(type)) return type;
  throw new PubhouseError(
    "usage",
    `There is no unit type ${name}. The types are ${[...PULP_UNIT_TYPES.keys()].join(", ")}.`,
  );
}
