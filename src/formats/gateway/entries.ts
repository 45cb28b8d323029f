import type { Problem } from "../../task/errors.js";
import type { Fields, Level } from "./records.js";

/** One record of a CGW file, whether that is linear or nested. */
export interface Entry {
  readonly level: Level;
  readonly action: "create" | "update" | "delete" | "apply";
  /** The keys of its product and version, as far as it has them. */
  readonly parents: readonly string[];
  /** Only what the file states, without the names of the parents, `id` and `pushItemPath`. */
  readonly fields: Fields;
  readonly id?: number;
  /** Stands for `downloadURL`, the checksums and the size. */
  readonly pushItemPath?: string;
  readonly file: string;
  readonly line: number;
}

/** Gives the entries in the file's order. One that is bad does not hide the others. */
export function readEntries(_source: string, _file: string): { entries: Entry[]; problems: Problem[] } {
  throw new Error("PLACEHOLDER");
}
