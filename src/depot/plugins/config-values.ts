import * as z from "zod";
import type { JsonObject } from "../../formats/json.js";
import { uncoded } from "../../formats/pulp/errors.js";

// Pulp's own command-line client sends numbers and flags as text, and lists joined by commas.

export const flag: z.ZodType<boolean> = z.preprocess(
  (value) =>
    typeof value === "string" && /^(true|false)$/i.test(value) ? value.toLowerCase() === "true" : value,
  z.boolean(),
);

export function count(least: number): z.ZodType<number> {
  return z.preprocess(
    (value) => (typeof value === "string" && /^\d+$/.test(value) ? Number(value) : value),
    z.int().min(least),
  );
}

export const textList: z.ZodType<string[]> = z.preprocess(
  (value) =>
    typeof value === "string"
      ? value
          .split(",")
          .map((item) => item.trim())
          .filter(Boolean)
      : value,
  z.array(z.string()),
);

/** Later layers beat earlier ones, and a null takes a key out. */
export function mergeConfig(...layers: readonly JsonObject[]): JsonObject {
  const merged = new Map(layers.flatMap((layer) => Object.entries(layer)));
  return Object.fromEntries([...merged].filter(([, value]) => value !== null));
}

export function readConfig<T>(schema: z.ZodType<T>, plugin: string, layers: readonly JsonObject[]): T {
  const result = schema.safeParse(mergeConfig(...layers));
  if (result.success) return result.data;
  const faults = result.error.issues.map(({ path, message }) =>
    [...(path.length > 0 ? [path.join(".")] : []), message.replace(/^Invalid input: /, "")].join(": "),
  );
  throw uncoded(400, `The ${plugin}'s configuration is not valid. ${faults.join("; ")}.`);
}
