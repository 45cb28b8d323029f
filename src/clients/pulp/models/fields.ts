import * as z from "zod";
import { isJsonObject, type JsonObject, type JsonValue } from "../../../formats/json.js";
import { formatTimestamp, parseTimestamp } from "../../../formats/pulp/time.js";

/** How one field of a model is checked, and where and how Pulp stores it. */
export interface Field<Value = unknown> {
  /** A dotted path. Without one, the field cannot be searched. */
  readonly pulp?: string;
  readonly schema: z.ZodType<Value>;
  /** Both conversions leave a value of any other form as it is, for the schema or the server to judge. */
  readonly decode?: (stored: JsonValue | undefined, document: JsonObject) => unknown;
  readonly encode?: (value: unknown) => unknown;
  /** An update sends it. */
  readonly isMutable?: boolean;
  /** A search returns it even if it selects other fields. */
  readonly isAlwaysSelected?: boolean;
}

export type FieldTable = Readonly<Record<string, Field>>;

export const text = z.string().optional();
export const texts = z.array(z.string()).optional();
export const date = z.date().optional();
export const object = z.custom<JsonObject>(isJsonObject, "expected an object");

export function hex(digits: number): z.ZodString {
  return z.string().regex(new RegExp(`^[0-9a-f]{${digits}}$`), `expected ${digits} lower-case hex digits`);
}

export function stored<Value>(pulp: string, schema: z.ZodType<Value>): Field<Value> {
  return { pulp, schema };
}

/** A part of a unit's key. */
export function key<Value>(pulp: string, schema: z.ZodType<Value>): Field<Value> {
  return { pulp, schema, isAlwaysSelected: true };
}

export function mutable<Value>(field: Field<Value>): Field<Value> {
  return { ...field, isMutable: true };
}

export function userField<Value>(name: string, schema: z.ZodType<Value>): Field<Value> {
  return mutable(stored(`pulp_user_metadata.${name}`, schema));
}

/** A moment that Pulp stores as a real date. */
export function realDate(pulp: string): Field<Date | undefined> {
  const decode = (value: unknown): unknown =>
    typeof value === "string" ? new Date(parseTimestamp(value) ?? Number.NaN) : value;
  return { pulp, schema: date, decode };
}

/** A moment that Pulp stores, and compares, as text. */
export function textDate(pulp: string): Field<Date | undefined> {
  const encode = (value: unknown): unknown =>
    value instanceof Date ? formatTimestamp(value.getTime()) : value;
  return { ...realDate(pulp), encode };
}

export function valueAt(document: JsonValue | undefined, path: string): JsonValue | undefined {
  let value = document;
  for (const name of path.split(".")) value = isJsonObject(value) ? value[name] : undefined;
  return value ?? undefined;
}

/** Maps a list's objects. Anything else is left for a schema to refuse. */
export function mapObjects(list: unknown, convert: (item: JsonObject) => unknown): unknown {
  return Array.isArray(list) ? list.map((item) => (isJsonObject(item) ? convert(item) : item)) : list;
}

export function withoutNulls(item: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(item).filter(([, value]) => value !== null));
}

/** The fields that Pulp stores below `parent`, in its terms. An unset one is undefined. */
export function encodeBelow(parent: string, table: FieldTable, model: object): JsonObject {
  const entries = Object.entries(table).flatMap(([name, { pulp = "", encode }]) => {
    const place = pulp.split(".");
    const own = place.pop();
    if (!own || place.join(".") !== parent) return [];
    const value: unknown = Reflect.get(model, name);
    return [[own, encode ? encode(value) : value]];
  });
  return Object.fromEntries(entries);
}

export function mutablePart(table: FieldTable): FieldTable {
  return Object.fromEntries(Object.entries(table).filter(([, field]) => field.isMutable));
}

export function unsetAsNull(document: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(document).map(([name, value]) => [name, value ?? null]));
}
