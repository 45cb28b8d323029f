import { isJsonObject, type JsonValue } from "../json.js";
import type { PulpValue } from "../pulp/document.js";
import { invalidValue, type PulpError } from "../pulp/errors.js";
import { parseTimestamp, StoredDate } from "../pulp/time.js";
import { type Found, kindOf } from "./values.js";

export const MAX_FIELD_LENGTH = 1000;

/** `place` is the key of the criteria that names the field. */
export function fieldName(place: string, field: string): string {
  if (field.length <= MAX_FIELD_LENGTH) return field;
  throw invalidValue([place], `The name ${field.slice(0, 40)}… is over ${MAX_FIELD_LENGTH} characters long.`);
}

export function badFilter(reason: string): PulpError {
  return invalidValue(["filters"], reason);
}

/** A value to compare with, in which `{"$date": …}` is a date and `{"$oid": …}` an id. */
export function readOperand(value: JsonValue | undefined): PulpValue {
  if (Array.isArray(value)) return value.map(readOperand);
  if (!isJsonObject(value)) return value ?? null;
  if (Object.hasOwn(value, "$date") || Object.hasOwn(value, "$oid")) {
    if (Object.keys(value).length > 1) throw badFilter("$date and $oid must stand alone in their object.");
    return Object.hasOwn(value, "$date") ? readDate(value.$date) : readObjectId(value.$oid);
  }
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, readOperand(part)]));
}

function readDate(value: JsonValue | undefined): StoredDate {
  const moment = typeof value === "string" ? parseTimestamp(value) : value;
  if (typeof moment === "number") return new StoredDate(moment);
  throw badFilter('$date takes milliseconds, or a moment such as "2024-05-01T12:00:00Z".');
}

function readObjectId(value: JsonValue | undefined): PulpValue {
  if (typeof value === "string" && /^[\da-f]{24}$/i.test(value)) return { $oid: value.toLowerCase() };
  throw badFilter("$oid takes 24 hexadecimal digits.");
}

const TYPE_CODES: ReadonlyMap<JsonValue, string> = new Map<JsonValue, string>([
  [1, "double"],
  [2, "string"],
  [3, "object"],
  [4, "array"],
  [7, "objectId"],
  [8, "bool"],
  [9, "date"],
  [10, "null"],
  [16, "int"],
  [18, "long"],
]);

export function readTypeTest(operand: JsonValue): (value: Found) => boolean {
  const known = [...TYPE_CODES.values(), "number"];
  const names = new Set([operand].flat().map((type) => TYPE_CODES.get(type) ?? type));
  if (![...names].every((name) => known.includes(name as string)))
    throw badFilter(`$type takes ${known.join(", ")}, or their numbers.`);
  return (value) => value !== undefined && (names.has(kindOf(value)) || names.has(widthOf(value)));
}

function widthOf(value: PulpValue): string {
  if (typeof value === "bigint") return "long";
  if (typeof value !== "number") return kindOf(value);
  if (!Number.isSafeInteger(value)) return "double";
  return (value | 0) === value ? "int" : "long";
}

export function readRemainderTest(operand: JsonValue): (value: Found) => boolean {
  const [divisor, remainder, ...rest] = Array.isArray(operand) ? operand.map(wholePart) : [];
  if (!divisor || remainder === undefined || rest.length > 0)
    throw badFilter("$mod takes [divisor, remainder], and the divisor cannot be 0.");
  return (value) => {
    const whole = wholePart(value);
    return whole !== undefined && whole % divisor === remainder;
  };
}

function wholePart(value: unknown): bigint | undefined {
  if (typeof value === "bigint") return value;
  return Number.isFinite(value) ? BigInt(Math.trunc(value as number)) : undefined;
}
