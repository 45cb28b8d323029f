import { InputError } from "../../task/errors.js";

/** A path below the API's root, in which each id stays one segment. */
export function pathOf(...segments: readonly (string | number)[]): string {
  return segments.map((segment) => `${escaped(String(segment))}/`).join("");
}

// However they are escaped, these would lead to another resource.
function escaped(segment: string): string {
  if (["", ".", ".."].includes(segment)) throw new InputError({ message: `"${segment}" cannot be an id.` });
  return encodeURIComponent(segment);
}
