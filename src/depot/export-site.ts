import { constants } from "node:fs";
import { copyFile, link } from "node:fs/promises";
import { join } from "node:path";
import type { Task } from "../task/task.js";
import type { Database } from "./database/database.js";
import { type ExportedFile, exportDirectory, fileWith, type Tally } from "./export-directory.js";
import { Listing } from "./gateway/listing.js";
import { findByOrigin, type PublishedFile } from "./published.js";

export interface StaticSite {
  /** By their paths below `downloads/`, each after the pages that it leads to. */
  readonly pages: ReadonlyMap<string, string>;
  /** The paths below `content/origin/` that the pages link to. */
  readonly origins: ReadonlySet<string>;
}

export type SiteRenderer = (listing: Listing) => Promise<StaticSite>;

/**
 * Brings `downloads/` and `content/origin/` up to date. Content comes only from the files that are
 * `exported` to `pulp/`, so nothing protected gets out. `missing` are the links that lead nowhere.
 */
export async function exportSite(
  db: Database,
  task: Task,
  directory: string,
  render: SiteRenderer,
  exported: readonly PublishedFile[],
): Promise<{ tallies: Tally[]; missing: string[] }> {
  const { pages, origins } = await render(new Listing(db));
  const checksums = new Map(exported.map(({ path, sha256 }) => [path, sha256]));
  const content: ExportedFile[] = [];
  const missing: string[] = [];
  for (const path of origins) {
    let source: PublishedFile | undefined;
    for await (const copy of findByOrigin(db, path))
      if (checksums.get(copy.path) === copy.sha256) source = copy;
    if (source) content.push(secondName(path, source, directory));
    else missing.push(`/content/origin/${path}`);
  }
  const texts = [...pages].map(([path, text]) => fileWith(path, text));
  const tallies: Tally[] = [];
  // A file is there before the first page that links to it, and until the last is gone.
  const ofContent = await exportDirectory(task, join(directory, "content/origin"), content, async () => {
    tallies.push(await exportDirectory(task, join(directory, "downloads"), texts));
  });
  return { tallies: [...tallies, ofContent], missing };
}

function secondName(path: string, source: PublishedFile, directory: string): ExportedFile {
  const from = join(directory, "pulp", source.path);
  // Not every file system has hard links.
  const write = (draft: string): Promise<void> =>
    link(from, draft).catch(() => copyFile(from, draft, constants.COPYFILE_FICLONE));
  return { path, sha256: source.sha256, size: source.size, write };
}
