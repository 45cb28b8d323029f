import { mkdirSync, symlinkSync } from "node:fs";
import { posix } from "node:path";
import pMap from "p-map";
import { PubhouseError } from "../../task/errors.js";
import type { Tree } from "../distributors.js";
import type { Job } from "../job.js";
import { scanPublication } from "../published.js";

/** The parts of a tree, in the order that they must arrive in. Each is a directory to send. */
export type Layers = Readonly<Record<"units" | "links" | "indexes" | "entries", string>>;

/** Paths from the remote's root. */
export interface RemotePaths {
  readonly units: string;
  readonly tree: string;
}

/** As on Pulp's remotes, each file is stored once by its checksum, and the tree links to it. */
export async function layOut(
  { home, task, scratch }: Job,
  { root, publication }: Tree,
  paths: RemotePaths,
): Promise<Layers> {
  const layers = {
    units: `${scratch}/units`,
    links: `${scratch}/links`,
    indexes: `${scratch}/indexes`,
    entries: `${scratch}/entries`,
  };
  const place = (layer: string, path: string): string => {
    mkdirSync(posix.dirname(`${layer}/${path}`), { recursive: true });
    return `${layer}/${path}`;
  };
  place(layers.units, `${paths.units}/-`);
  for (const layer of [layers.links, layers.indexes, layers.entries]) place(layer, `${paths.tree}/-`);

  const indexes = new Map(publication.indexFiles.map((file) => [file.path, file]));
  const stored = new Map<string, string>();
  for await (const { path: served, sha256 } of scanPublication(home.db, root, publication.id)) {
    task.throwIfCancelled();
    const path = served.slice(root.length);
    const target = `${paths.tree}/${path}`;
    // A bucket tells of a missing blob when it is fetched.
    if (home.blobs.root && (await home.blobs.sizeOf(sha256)) === undefined) {
      throw new PubhouseError("failed", `${path} is not in the depot. Run \`pubhouse check\`.`);
    }
    const index = indexes.get(path);
    if (index) {
      await home.blobs.copyTo(sha256, place(index.lingers ? layers.indexes : layers.entries, target));
      continue;
    }
    const unit = `${paths.units}/${sha256.slice(0, 2)}/${sha256.slice(2)}/${posix.basename(path)}`;
    stored.set(unit, sha256);
    symlinkSync(posix.relative(posix.dirname(`/${target}`), `/${unit}`), place(layers.links, target));
  }
  const provide = async ([unit, sha256]: [string, string]): Promise<void> => {
    task.throwIfCancelled();
    if (home.blobs.root) symlinkSync(home.blobs.pathOf(sha256), place(layers.units, unit));
    else await home.blobs.copyTo(sha256, place(layers.units, unit));
  };
  await pMap(stored, provide, { concurrency: 8 });
  return layers;
}
