import { randomUUID } from "node:crypto";
import { rm, writeFile } from "node:fs/promises";
import { join, posix } from "node:path";
import { blobsOf, type Descriptor, type Manifest } from "../../formats/oci/manifest.js";
import { parentsOf } from "../../formats/relative-path.js";
import { pathInside } from "../../formats/tar/entries.js";
import { sum } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import { formatLimit } from "../../task/words.js";
import { type LayerEntry, readLayer } from "./layer-entries.js";
import { MAX_LINK_HOPS } from "./local/archive.js";
import type { ImageReader } from "./repository.js";

export const MAX_WANTED_FILES = 100_000;

export interface LayerFileOptions {
  /** Is given paths with no leading slash. */
  wants(path: string): boolean;
  readonly scratch: string;
  /** Of the wanted files together, at any layer. */
  readonly maxBytes: number;
}

type Written = { readonly file: string; readonly size: number };
/** A hard link to a file that was passed over. It means the last entry of that name before this place. */
type Link = { readonly target: string; readonly layer: number; readonly offset: number };
type Tree = Map<string, Written | Link>;

/**
 * The wanted regular files of an image, as its last layer leaves them: for each path, a file in `scratch`.
 * Symbolic links are not followed.
 */
export async function layerFiles(
  reader: ImageReader,
  manifest: Manifest,
  options: LayerFileOptions,
): Promise<Map<string, string>> {
  const layers = blobsOf({ ...manifest, config: undefined }).filter(({ mediaType }) =>
    /\btar\b/.test(mediaType),
  );
  const extraction = new Extraction(reader, layers, options);
  let files = new Map<string, string>();
  try {
    files = await extraction.run();
    return files;
  } finally {
    await extraction.removeAllBut(new Set(files.values()));
  }
}

class Extraction {
  private readonly made: string[] = [];
  private detours = 0;

  constructor(
    private readonly reader: ImageReader,
    private readonly layers: readonly Descriptor[],
    private readonly options: LayerFileOptions,
  ) {}

  async run(): Promise<Map<string, string>> {
    let tree: Tree = new Map();
    for (const [at, layer] of this.layers.entries())
      tree = await readLayer(this.reader, layer, (entries) => this.apply(tree, entries, at));
    // A link may name another link, or a file of a lower layer.
    for (let at = this.layers.length - 1; at >= 0; at--) {
      const links = [...tree].filter(
        (pair): pair is [string, Link] => "target" in pair[1] && pair[1].layer >= at,
      );
      if (links.length > 0) await this.resolve(tree, links, at);
    }
    this.checkRoom(sizeOf(tree), tree.size);
    return new Map([...tree].flatMap(([path, one]) => ("file" in one ? [[path, one.file] as const] : [])));
  }

  async removeAllBut(kept: ReadonlySet<string>): Promise<void> {
    for (const file of this.made) if (!kept.has(file)) await rm(file, { force: true });
  }

  /** Whiteouts hide only what lower layers have, wherever they stand in their own. */
  private async apply(before: Tree, entries: AsyncIterable<LayerEntry>, layer: number): Promise<Tree> {
    const lower = new Map(before);
    const folders = new Set(["", ...[...before.keys()].flatMap(parentsOf)]);
    const emptied = new Set<string>();
    const own: Tree = new Map();
    let bytes = 0;
    for await (const entry of entries) {
      const { path, type, offset } = entry;
      const name = posix.basename(path);
      const folder = path.slice(0, -name.length);
      const isWhiteout = name.startsWith(".wh.");
      const isOpaque = name === ".wh..wh..opq";
      const hidden = isOpaque ? folder.slice(0, -1) : isWhiteout ? folder + name.slice(".wh.".length) : path;
      lower.delete(hidden);
      if ((isWhiteout || type !== "directory") && folders.has(hidden)) emptied.add(hidden);
      own.delete(path);
      if (isWhiteout || !["file", "hard link"].includes(type) || !this.options.wants(path)) continue;
      bytes += entry.size;
      this.checkRoom(bytes, own.size + 1);
      const target = pathInside(entry.target) ?? "";
      own.set(
        path,
        type === "file" ? await this.write(entry) : (own.get(target) ?? { target, layer, offset }),
      );
    }
    const isKept = ([path]: [string, unknown]): boolean =>
      !["", ...parentsOf(path)].some((one) => emptied.has(one));
    const tree = new Map([...[...lower].filter(isKept), ...own]);
    this.checkRoom(sizeOf(tree), tree.size);
    return tree;
  }

  /** Reads a layer again, for what `links` name. Those that it cannot settle are left to the layer below. */
  private async resolve(tree: Tree, links: readonly [string, Link][], layer: number): Promise<void> {
    const descriptor = this.layers[layer] as Descriptor;
    const targets = new Set(links.map(([, { target }]) => target));
    const found = await readLayer(this.reader, descriptor, async (entries) => {
      const versions = new Map<string, { offset: number; is: Written | Link | undefined }[]>();
      let bytes = 0;
      for await (const entry of entries) {
        const { path, type, offset } = entry;
        if (!targets.has(path)) continue;
        bytes += entry.size;
        this.checkRoom(bytes, versions.size);
        const link =
          type === "hard link" ? { target: pathInside(entry.target) ?? "", layer, offset } : undefined;
        const is = type === "file" ? await this.write(entry) : link;
        versions.set(path, [...(versions.get(path)?.slice(-1) ?? []), { offset, is }]);
      }
      return versions;
    });
    const further: [string, Link][] = [];
    for (const [path, link] of links) {
      const version = found
        .get(link.target)
        ?.findLast(({ offset }) => link.layer > layer || offset < link.offset);
      if (!version) continue;
      if (!version.is) tree.delete(path);
      else tree.set(path, version.is);
      if (version.is && "target" in version.is) further.push([path, version.is]);
    }
    if (further.length === 0) return;
    if (++this.detours > MAX_LINK_HOPS) {
      const message = `${further[0]?.[0]} leads through more than the limit of ${MAX_LINK_HOPS} links.`;
      throw new InputError({ file: this.reader.label, message });
    }
    await this.resolve(tree, further, layer);
  }

  private async write(entry: LayerEntry): Promise<Written> {
    const file = join(this.options.scratch, randomUUID());
    this.made.push(file);
    await writeFile(file, entry.content(), { flag: "wx" });
    return { file, size: entry.size };
  }

  private checkRoom(bytes: number, files: number): void {
    const { maxBytes } = this.options;
    if (bytes <= maxBytes && files <= MAX_WANTED_FILES) return;
    const limit = bytes > maxBytes ? formatLimit(maxBytes) : `${MAX_WANTED_FILES} files`;
    const message = `What must be read from the image's layers is more than the limit of ${limit}.`;
    throw new InputError({ file: this.reader.label, message });
  }
}

function sizeOf(tree: Tree): number {
  return sum([...tree.values()].map((one) => ("size" in one ? one.size : 0)));
}
