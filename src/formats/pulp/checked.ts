import * as z from "zod";
import { isJsonObject, type JsonObject } from "../json.js";
import { invalidValue, missingValue, unsupportedValue } from "./errors.js";

// Well below what `parseJson` takes, since replies show these objects inside others.
const MAX_OBJECT_DEPTH = 80;

/** Any object, passed through untouched. */
export const jsonObject: z.ZodType<JsonObject> = z
  .custom<JsonObject>(isJsonObject, "expected an object")
  .refine((value) => fitsDepth(value, MAX_OBJECT_DEPTH), `nested more than ${MAX_OBJECT_DEPTH} deep`);

/** Validates a request's values, and refuses them with the code that Pulp would give. */
export function checked<T>(schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const { issues } = result.error;
  const nameOf = ({ path }: z.core.$ZodIssue): string => path.join(".") || "body";

  const missing = issues.filter(({ path }) => path.length > 0 && (valueAt(value, path) ?? null) === null);
  if (missing.length > 0) throw missingValue(missing.map(nameOf));
  const unknown = issues.flatMap((issue) => (issue.code === "unrecognized_keys" ? issue.keys : []));
  if (unknown.length > 0) throw unsupportedValue(unknown);
  const reasons = issues.map(
    (issue) => `${nameOf(issue)}: ${issue.message.replace(/^Invalid input: |\.$/g, "")}.`,
  );
  throw invalidValue([...new Set(issues.map(nameOf))], reasons.join(" "));
}

function valueAt(root: unknown, path: readonly PropertyKey[]): unknown {
  return path.reduce((value, key) => (value as Record<PropertyKey, unknown> | undefined)?.[key], root);
}

function fitsDepth(value: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return true;
  return depth > 0 && Object.values(value).every((part) => fitsDepth(part, depth - 1));
}
