// The notes that pubtools-pulplib gives a meaning, each in the spelling that it reads and writes.
import * as z from "zod";
import { type Field, mutable, stored } from "./fields.js";

export function note<Value>(name: string, schema: z.ZodType<Value>): Field<Value> {
  return stored(`notes.${name}`, schema);
}

export const engProductId: Field<number | undefined> = {
  ...note("eng_product", z.int().optional()),
  decode: (value) => (typeof value === "string" && /^\d+$/.test(value) ? Number(value) : value || undefined),
  encode: (value) => (typeof value === "number" ? String(value) : value),
};

export const signingKeys: Field<readonly string[]> = {
  ...note("signatures", z.array(z.string()).default([])),
  decode: (value) =>
    typeof value === "string"
      ? value
          .split(",")
          .map((key) => key.trim())
          .filter(Boolean)
      : value,
  encode: (value) => (Array.isArray(value) ? value.join(",") : value),
};

export const productVersions: Field<readonly string[] | undefined> = mutable({
  ...note("product_versions", z.array(z.string()).transform(sortedVersions).optional()),
  decode: (value) => (typeof value === "string" ? parsedLeniently(value) : value),
  encode: (value = null) =>
    typeof value === "string" ? value : JSON.stringify(Array.isArray(value) ? sortedVersions(value) : value),
});

/** A flag that is stored as the text "True" or "False". */
export function textFlag(name: string): Field<boolean> {
  return mutable({
    ...note(name, z.boolean().default(false)),
    decode: (value) => (value === "True" || value === "False" ? value === "True" : value),
    encode: (value) => (typeof value === "boolean" ? (value ? "True" : "False") : value),
  });
}

function sortedVersions(versions: readonly string[]): string[] {
  const areNumeric = versions.every((version) => /^\d+(\.\d+)*$/.test(version));
  return versions.toSorted(areNumeric ? new Intl.Collator("en", { numeric: true }).compare : undefined);
}

function parsedLeniently(json: string): unknown {
  try {
    return JSON.parse(json || "null");
  } catch {
    return json;
  }
}
