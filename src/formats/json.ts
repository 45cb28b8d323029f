import { randomUUID } from "node:crypto";
import { InputError, messageOf } from "../task/errors.js";

/** An integer beyond 2^53, such as a module's version, is a bigint. */
export type JsonValue = string | number | bigint | boolean | null | readonly JsonValue[] | JsonObject;
export type JsonObject = { readonly [key: string]: JsonValue | undefined };

export const MAX_JSON_DEPTH = 100;

// Stands before the digits of a large integer while they pass through the built-in JSON as a string.
const MARK = randomUUID();
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, "g");

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The object that a field should hold, or an empty one. */
export function objectAt(value: JsonValue | undefined): JsonObject {
  return isJsonObject(value) ? value : {};
}

export function objectsAt(value: JsonValue | undefined): JsonObject[] {
  return Array.isArray(value) ? value.filter(isJsonObject) : [];
}

/** Like `JSON.parse`, but keeps 64-bit integers exact, and refuses deep nesting. */
export function parseJson(text: string): JsonValue {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // The parser quotes the text around the fault, which may be a password.
    const place = /position \d+/.exec(messageOf(error))?.[0];
    throw new InputError({ message: `The text is not JSON${place ? `, at ${place}` : ""}.` });
  }
  if (/[:,[\s-]\d{16}|^\d{16}/.test(text)) value = JSON.parse(text.replace(TOKEN, markIfLarge));
  return revive(value, 0);
}

/** Like `JSON.stringify`, but writes a bigint as a number. */
export function stringifyJson(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    const text = JSON.stringify(value, (_key, part) => (typeof part === "bigint" ? MARK + part : part));
    return text.replace(MARKED, "$1");
  }
}

/** A number where that is exact, so that each integer has one form. */
export function exactInteger(digits: string): number | bigint {
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : BigInt(digits);
}

function markIfLarge(token: string): string {
  return /^-?\d{16,20}$/.test(token) ? `"${MARK}${token}"` : token;
}

function revive(value: unknown, depth: number): JsonValue {
  if (typeof value === "string" && value.startsWith(MARK)) return exactInteger(value.slice(MARK.length));
  if (typeof value !== "object" || value === null) return value as JsonValue;
  if (depth >= MAX_JSON_DEPTH) {
    throw new InputError({ message: `The JSON is nested more than ${MAX_JSON_DEPTH} deep.` });
  }
  const parts = value as Record<string, unknown>;
  for (const key of Object.keys(parts)) parts[key] = revive(parts[key], depth + 1);
  return value as JsonValue;
}
