import type { JsonValue } from "../../formats/json.js";

/** Reads a flag of a configuration that was validated when it was saved, without loading the validator. */
export function isSet(flag: JsonValue | undefined): boolean {
  return String(flag).toLowerCase() === "true";
}
