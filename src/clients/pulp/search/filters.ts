import type { JsonObject, JsonValue } from "../../../formats/json.js";
import { formatTimestamp } from "../../../formats/pulp/time.js";
import { InputError } from "../../../task/errors.js";
import type { Field } from "../models/fields.js";
import { classFor, familyOf, fieldsOf, type ModelClass } from "../models/model.js";
import { Unit } from "../models/units.js";
import { type Condition, Criteria, conditionOf } from "./criteria.js";
import type { Operand, Test } from "./matcher.js";

/** Criteria on units. Pulp takes their types apart from their filters. */
export interface UnitQuery {
  /** Undefined for every type. Pulp takes an empty list for every type too, so one must never be sent. */
  readonly typeIds?: readonly string[];
  readonly filters?: JsonObject;
  readonly fields?: readonly string[];
}

type TypeCondition = Extract<Condition, { kind: "type" }>;

const TYPE_FIELDS = ["contentTypeId", "content_type_id", "_content_type_id"];
// MongoDB refuses an empty $or.
const NOTHING = { _id: { $in: [] } };

/** The MongoDB query for criteria on repositories, distributors or tasks. */
export function filtersOf(criteria: Criteria = Criteria.true(), model: ModelClass): JsonObject {
  return filterOf(conditionOf(criteria), familyOf(model)) ?? {};
}

export function unitQueryOf(criteria: Criteria = Criteria.true()): UnitQuery {
  const parts = conjuncts(conditionOf(criteria));
  const types = parts.flatMap((part) => asTypes(part) ?? []);
  const typeIds = types[0]?.typeIds.filter((id) => types.every((one) => one.typeIds.includes(id)));
  const classes = typeIds?.map((id) => classFor(Unit, { _content_type_id: id })) ?? familyOf(Unit);
  const selected = types.flatMap((one) => one.selected ?? []);
  return {
    typeIds: typeIds && [...new Set(typeIds)],
    filters: filterOf({ kind: "and", parts: parts.filter((part) => !asTypes(part)) }, classes),
    fields: selected.length > 0 ? [...new Set(selected)] : undefined,
  };
}

function conjuncts(condition: Condition): Condition[] {
  const isWrapper = condition.kind === "and" || (condition.kind === "or" && condition.parts.length === 1);
  return isWrapper ? condition.parts.flatMap(conjuncts) : [condition];
}

/** The condition as a list of types, if that is all it says. */
function asTypes(condition: Condition): TypeCondition | undefined {
  if (condition.kind === "type") return condition;
  if (condition.kind === "field") {
    const { name, test } = condition;
    const ids = test.operator === "$in" ? test.values : test.operator === "$eq" ? [test.value] : undefined;
    return TYPE_FIELDS.includes(name) && ids ? { kind: "type", typeIds: ids.map(String) } : undefined;
  }
  const parts = condition.parts.map(asTypes);
  if (condition.kind === "and" || !parts.every((part) => part !== undefined)) return undefined;
  const selected = parts.every((part) => part.selected)
    ? parts.flatMap((part) => part.selected ?? [])
    : undefined;
  return { kind: "type", typeIds: parts.flatMap((part) => part.typeIds), selected };
}

/** Undefined if it matches everything. */
function filterOf(condition: Condition, classes: readonly ModelClass[]): JsonObject | undefined {
  if (condition.kind === "type" || (condition.kind === "field" && TYPE_FIELDS.includes(condition.name))) {
    throw new InputError({
      message: "A unit type can only narrow a whole search for content, by one id or a list of ids.",
      cure: "Join it to the rest with Criteria.and.",
    });
  }
  if (condition.kind === "field") return fieldFilter(fieldNamed(condition.name, classes), condition.test);
  const all = condition.parts.map((part) => filterOf(part, classes));
  const parts = all.filter((part) => part !== undefined);
  if (condition.kind === "and") return parts.length > 1 ? { $and: parts } : parts[0];
  return parts.length < all.length ? undefined : anyOf(parts);
}

function anyOf(filters: readonly JsonObject[]): JsonObject {
  return filters.length > 1 ? { $or: filters } : (filters[0] ?? NOTHING);
}

type Place = { readonly pulp: string } & Pick<Field, "encode">;

// pubtools-pulplib's spelling is taken too. Sent as a Pulp field, it would match nothing without a word.
function fieldNamed(given: string, classes: readonly ModelClass[]): Place {
  const name = given.replace(/(?<=[a-z\d])_([a-z])/g, (_, letter: string) => letter.toUpperCase());
  const fields = classes
    .map(fieldsOf)
    .flatMap((table) => (Object.hasOwn(table, name) ? (table[name] ?? []) : []));
  const paths = new Set(fields.map(({ pulp }) => pulp));
  if (paths.has(undefined) || classes.some(({ prototype }) => isGetter(prototype, name))) {
    const message = `${given} cannot be searched, because Pulp does not store it as a field.`;
    throw new InputError({ message, cure: "Filter the results instead." });
  }
  if (paths.size > 1) {
    const message = `${given} means different things in different types of unit.`;
    throw new InputError({ message, cure: "Name one type with Criteria.withUnitType." });
  }
  return { pulp: given, ...fields[0] };
}

function isGetter(prototype: object | null, name: string): boolean {
  if (prototype === null) return false;
  return (
    !!Object.getOwnPropertyDescriptor(prototype, name)?.get ||
    isGetter(Object.getPrototypeOf(prototype), name)
  );
}

function fieldFilter({ pulp, encode = (value) => value }: Place, test: Test): JsonObject {
  if (test.operator === "$exists") return { [pulp]: { $exists: true } };
  if (test.operator === "$regex") return { [pulp]: { $regex: test.pattern } };
  const encoded = (value: Operand): unknown => (value === null ? null : encode(value));
  if (test.operator !== "$in") return { [pulp]: { [test.operator]: operandOf(encoded(test.value)) } };
  const values = test.values.map(encoded);
  // Pulp does not convert a date that stands directly in a list.
  if (values.some((value) => value instanceof Date)) {
    return anyOf(values.map((value) => ({ [pulp]: { $eq: operandOf(value) } })));
  }
  return { [pulp]: { $in: values.map(operandOf) } };
}

function operandOf(value: unknown): JsonValue {
  return value instanceof Date ? { $date: formatTimestamp(value.getTime()) } : (value as JsonValue);
}
