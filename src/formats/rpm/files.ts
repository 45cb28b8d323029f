import type { RpmHeader } from "./header.js";
import type { HeaderText } from "./header-text.js";
import { corrupt } from "./refusals.js";
import { TAG } from "./tags.js";

export interface RpmFile {
  readonly path: string;
  /** A ghost belongs to the package but is not in its payload. */
  readonly type: "file" | "dir" | "ghost";
}

const MODE_TYPE_BITS = 0o170000;
const MODE_DIRECTORY = 0o040000;
const FLAG_GHOST = 1 << 6;
const FIELD = "file list";

export function readFiles(header: RpmHeader, text: HeaderText): RpmFile[] {
  const paths = readPaths(header, text);
  const modes = header.numbers(TAG.fileModes);
  const flags = header.numbers(TAG.fileFlags);
  if (modes.length < paths.length || flags.length < paths.length) {
    throw corrupt(header.file, "the lists that describe its files differ in length");
  }
  return paths.map((path, i) => ({ path, type: typeOf(modes[i] ?? 0, flags[i] ?? 0) }));
}

function readPaths(header: RpmHeader, text: HeaderText): string[] {
  const baseNames = header.rawStrings(TAG.baseNames);
  if (baseNames.length === 0) return header.rawStrings(TAG.oldFileNames).map((raw) => text.exact(raw, FIELD));
  const directories = header.rawStrings(TAG.dirNames).map((raw) => text.exact(raw, FIELD));
  const indexes = header.numbers(TAG.dirIndexes);
  return baseNames.map((raw, i) => {
    const directory = directories[indexes[i] ?? directories.length];
    if (directory === undefined) throw corrupt(header.file, "one of its files has no directory");
    text.spend(directory.length);
    return directory + text.exact(raw, FIELD);
  });
}

function typeOf(mode: number, flags: number): RpmFile["type"] {
  if ((mode & MODE_TYPE_BITS) === MODE_DIRECTORY) return "dir";
  return flags & FLAG_GHOST ? "ghost" : "file";
}
