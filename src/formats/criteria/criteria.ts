import { isJsonObject, type JsonObject, type JsonValue } from "../json.js";
import { invalidValue } from "../pulp/errors.js";
import type { Filter } from "./filter.js";
import { fieldName } from "./operands.js";
import { parseFilter } from "./parse-filter.js";
import type { SortField } from "./sort.js";

/** MongoDB's own limit. */
export const MAX_SORT_FIELDS = 32;
/** In `fields` or `type_ids`. */
export const MAX_NAMES = 1000;

/** Which documents, in which order, and which of their fields. */
export interface Selection {
  readonly filter: Filter;
  readonly sort: readonly SortField[];
  /** Undefined keeps every field. */
  readonly fields: readonly string[] | undefined;
}

export interface Window {
  readonly skip: number;
  /** Infinity if there is none. */
  readonly limit: number;
}

export interface Criteria extends Selection, Window {}

/** Criteria for the units of one repository. */
export interface UnitCriteria extends Window {
  /** Undefined means every type. */
  readonly typeIds: readonly string[] | undefined;
  readonly unit: Selection;
  readonly association: Selection;
}

const DIRECTIONS: ReadonlyMap<string, 1 | -1> = new Map([
  ["ascending", 1],
  ["1", 1],
  ["descending", -1],
  ["-1", -1],
]);

export function parseCriteria(value: JsonValue): Criteria {
  const given = objectOf("criteria", value, ["filters", "sort", "fields", "limit", "skip"]);
  return { ...selectionOf(given.filters, given.sort, given.fields), ...windowOf(given) };
}

export function parseUnitCriteria(value: JsonValue): UnitCriteria {
  // A repository never holds a unit twice, so `remove_duplicates` has nothing to do.
  const keys = ["type_ids", "filters", "sort", "fields", "limit", "skip", "remove_duplicates"];
  const given = objectOf("criteria", value, keys);
  const [filters, sort, fields] = ["filters", "sort", "fields"].map((name) =>
    objectOf(name, given[name], ["unit", "association"]),
  );
  return {
    typeIds: namesOf("type_ids", typeof given.type_ids === "string" ? [given.type_ids] : given.type_ids),
    unit: selectionOf(filters?.unit, sort?.unit, fields?.unit),
    association: selectionOf(filters?.association, sort?.association, fields?.association),
    ...windowOf(given),
  };
}

function objectOf(name: string, value: JsonValue | undefined, keys: readonly string[]): JsonObject {
  if (value === undefined || value === null) return {};
  if (!isJsonObject(value)) throw invalidValue([name], "It must be an object.");
  const unknown = Object.keys(value).filter((key) => !keys.includes(key));
  if (unknown.length > 0)
    throw invalidValue(unknown.slice(0, 20), `The keys of ${name} are ${keys.join(", ")}.`);
  return value;
}

function selectionOf(filters?: JsonValue, sort?: JsonValue, fields?: JsonValue): Selection {
  return { filter: parseFilter(filters), sort: sortOf(sort ?? []), fields: namesOf("fields", fields) };
}

function sortOf(value: JsonValue): SortField[] {
  const refusal = (): Error =>
    invalidValue(
      ["sort"],
      `Give up to ${MAX_SORT_FIELDS} pairs, such as [["name", "ascending"], ["size", -1]].`,
    );
  if (!Array.isArray(value) || value.length > MAX_SORT_FIELDS) throw refusal();
  return value.map((pair: JsonValue) => {
    const [field, way] = Array.isArray(pair) && pair.length === 2 ? pair : [];
    const direction = typeof way !== "object" && DIRECTIONS.get(String(way).toLowerCase());
    if (typeof field !== "string" || field === "" || !direction) throw refusal();
    return { field: fieldName("sort", field), direction };
  });
}

function namesOf(name: string, value: JsonValue | undefined): readonly string[] | undefined {
  if (value === undefined || value === null) return undefined;
  if (!Array.isArray(value) || value.some((item) => typeof item !== "string"))
    throw invalidValue([name], "It must be a list of names.");
  if (value.length > MAX_NAMES) throw invalidValue([name], `It has more than ${MAX_NAMES} names.`);
  return value.length > 0 ? value.map((item) => fieldName(name, item)) : undefined;
}

function windowOf({ skip, limit }: JsonObject): Window {
  return {
    skip: countOf("skip", skip, 0) ?? 0,
    limit: countOf("limit", limit, 1) ?? Number.POSITIVE_INFINITY,
  };
}

function countOf(name: string, value: JsonValue | undefined, least: number): number | undefined {
  if (value === undefined || value === null) return undefined;
  const count = typeof value !== "object" && /^\d+$/.test(String(value)) ? Number(value) : -1;
  if (count < least) throw invalidValue([name], `It must be a whole number of at least ${least}.`);
  return Math.min(count, Number.MAX_SAFE_INTEGER);
}
