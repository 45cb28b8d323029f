import type { AmiItem, FileBackedFields } from "../push-item.js";

/** What the metadata file says of one staged file. */
export interface MetadataEntry {
  readonly relativePath: string;
  readonly line: number | undefined;
  readonly sha256sum?: string;
  readonly filename?: string;
  readonly version?: string;
  readonly order?: number;
  readonly description?: string;
  readonly ami?: Omit<AmiItem, keyof FileBackedFields>;
}

/**
 * One spelling of `<dest>/<TYPE>/<file>`, so that a metadata entry finds its file although it was
 * typed with backslashes, a leading "./" or a lower-case type, or macOS decomposed the name's accents.
 */
export function entryKey(relativePath: string): string {
  return relativePath
    .normalize("NFC")
    .split(/[\\/]/)
    .filter((part) => part !== "" && part !== ".")
    .map((part, index) => (index === 1 ? part.toUpperCase() : part))
    .join("/");
}
