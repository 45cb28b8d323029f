import type { Warn } from "../../task/errors.js";
import type { Entry, Mapping } from "./mapping.js";

/** Throws one InputError with every problem. No message quotes a secret. */
export function readMapping(_text: string, _file: string, _warn: Warn): Mapping {
  throw new Error("placeholder");
}

/** One file of a legacy region's `image-mappings/`. */
export function readLegacyEntry(_text: string, _file: string, _warn: Warn): Entry {
  throw new Error("placeholder");
}
