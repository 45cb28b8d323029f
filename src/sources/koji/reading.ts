import type { KojiRequest } from "./request.js";
import type { Volume } from "./volume.js";

/** What every kind of build needs to become items. */
export interface Reading {
  readonly volume: Volume;
  readonly request: KojiRequest;
  readonly dest: readonly string[];
  readonly onlyLists: boolean;
}

/** Koji's names hold no spaces, but a "+" in a query becomes one. */
export function plusHint(name: string): string {
  return name.includes(" ") ? ' In a source URL, write "+" as "%2B".' : "";
}
