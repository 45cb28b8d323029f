import { basename } from "node:path";
import { readTextFile } from "../read-text-file.js";
import { reporting, type SourceContext } from "../source.js";
import type { TypeFolder } from "./layout.js";
import { entryKey, type MetadataEntry } from "./metadata-entry.js";

/** The entries of a root's metadata file. It remembers which of them a file has claimed. */
export class Metadata {
  private readonly unused: Set<MetadataEntry>;

  constructor(
    private readonly file: string | undefined,
    /** By `entryKey`. Undefined when the file is too broken to tell what it lists. */
    private readonly entries: ReadonlyMap<string, MetadataEntry> | undefined,
  ) {
    this.unused = new Set(entries?.values());
  }

  get isBroken(): boolean {
    return this.entries === undefined;
  }

  claim({ dest, type }: TypeFolder, name: string): MetadataEntry | undefined {
    if (!this.entries?.size) return undefined;
    const entry = this.entries.get(entryKey(`${dest}/${type}/${name}`));
    if (entry) this.unused.delete(entry);
    return entry;
  }

  warnOfUnusedEntries(context: SourceContext): void {
    for (const { relativePath, line } of this.unused) {
      context.warn({
        file: this.file,
        line,
        message: `The entry for "${relativePath}" matches no staged file.`,
        cure: "Add the file, or correct relative_path to <destination>/<TYPE>/<file>.",
      });
    }
  }
}

/** Reports the file's problems and keeps what is sound, so that the rest of the root is still checked. */
export async function readMetadata(file: string | undefined, context: SourceContext): Promise<Metadata> {
  if (file === undefined) return new Metadata(file, new Map());
  const entries = await reporting(context, async () => {
    const text = await readTextFile(file);
    await context.attach(basename(file).toLowerCase(), text);
    // The YAML and schema libraries take longer to load than a large directory takes to list.
    const { parseMetadata } = await import("./parse-metadata.js");
    return parseMetadata(text, file, context);
  });
  return new Metadata(file, entries);
}
