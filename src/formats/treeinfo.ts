import { InputError } from "../task/errors.js";
import { type Checksum, parseChecksum } from "./checksum.js";

/** What a `.treeinfo` says of an installable tree. */
export interface Treeinfo {
  readonly family: string;
  readonly variant: string;
  readonly version: string;
  readonly arch: string;
  readonly timestamp: number | null;
  readonly packagedir: string;
  /** Each image, by path, with its checksum if one is stated. */
  readonly files: ReadonlyMap<string, Checksum | undefined>;
  /** The text without the checksums of repodata, which a publish makes anew. */
  readonly text: string;
}

const STALE_CHECKSUM = /^(\.\/)?repodata\/.*\n?/gm;

/** Reads the old form, with its `[general]` section, and productmd's. */
export function readTreeinfo(given: string, file: string): Treeinfo {
  const text = given.replace(STALE_CHECKSUM, "");
  const sections = readSections(text);
  const value = (section: string, key: string): string | undefined =>
    sections.get(section)?.get(key) || undefined;
  const family = value("general", "family") ?? value("release", "name");
  if (family === undefined)
    throw new InputError({ file, message: "Names no product, so it describes no tree." });

  const files = new Map<string, Checksum | undefined>();
  const plain = (path: string): string => path.replace(/^(\.\/)+/, "");
  for (const [name, entries] of sections) {
    if (name !== "stage2" && !name.startsWith("images-")) continue;
    for (const path of entries.values()) if (path !== "") files.set(plain(path), undefined);
  }
  for (const [path, stated] of sections.get("checksums") ?? []) {
    const [type = "", digest = ""] = stated.split(":");
    files.set(plain(path), parseChecksum(type, digest));
  }
  return {
    family,
    variant: value("general", "variant") ?? value("tree", "variants")?.split(",")[0] ?? "",
    version: value("general", "version") ?? value("release", "version") ?? "",
    arch: value("general", "arch") ?? value("tree", "arch") ?? "",
    timestamp: Number(value("general", "timestamp") ?? value("tree", "build_timestamp")) || null,
    packagedir: value("general", "packagedir") ?? "",
    files,
    text,
  };
}

function readSections(text: string): Map<string, Map<string, string>> {
  const sections = new Map<string, Map<string, string>>();
  let current = new Map<string, string>();
  for (const line of text.split("\n").map((one) => one.trim())) {
    const at = line.search(/[=:]/);
    if (line.startsWith("[") && line.endsWith("]")) {
      current = sections.get(line.slice(1, -1)) ?? new Map();
      sections.set(line.slice(1, -1), current);
    } else if (at > 0 && !/^[#;]/.test(line))
      current.set(line.slice(0, at).trim(), line.slice(at + 1).trim());
  }
  return sections;
}
