import { stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import pMap from "p-map";
import { parentsOf } from "../formats/relative-path.js";
import { sum } from "../task/collections.js";
import { diskFullError, isDiskFull } from "../task/disk-full.js";
import { messageOf, PubhouseError, systemCode } from "../task/errors.js";
import type { Task } from "../task/task.js";
import type { Tree } from "./distributors.js";
import { type Inventory, readInventory, removeWithEmptyParents, writeInventory } from "./export-inventory.js";
import { exportLookaside } from "./export-lookaside.js";
import { exportSite, type SiteRenderer } from "./export-site.js";
import type { Home } from "./home.js";
import { withJob } from "./job.js";
import { renderListings } from "./listings.js";
import { protectionOf } from "./protection.js";
import { type PublishedFile, scanPublication } from "./published.js";
import { replaceFile } from "./replace-file.js";
import { renderRepoFile } from "./repo-file.js";
import { listRepositories, type Repository } from "./repositories.js";
import type { DepotSettings } from "./settings.js";
import { findDeferred } from "./sync/deferred.js";

export interface ExportReport {
  readonly directory: string;
  readonly repositories: readonly string[];
  /** The repositories with a tree that was left out, since a static host would serve it to all. */
  readonly protected: readonly string[];
  /** What the download pages link to under `/content/origin/`, and no exported repository has. */
  readonly missing: readonly string[];
  readonly written: number;
  readonly unchanged: number;
  readonly removed: number;
}

interface ExportSettings extends DepotSettings {
  readonly gracePeriod: number;
  readonly publicUrl: string | undefined;
  readonly renderSite: SiteRenderer;
}

/** Brings `directory` up to date, in an order that is safe while it is served. */
export async function exportTrees(
  home: Home,
  task: Task,
  directory: string,
  settings: ExportSettings,
): Promise<ExportReport> {
  try {
    return await writeTrees(home, task, directory, settings);
  } catch (error) {
    if (isDiskFull(error)) throw diskFullError(directory, error);
    if (!systemCode(error)?.startsWith("E")) throw error;
    throw new PubhouseError("unwritable", `The export to ${directory} failed: ${messageOf(error)}.`, {
      cause: error,
    });
  }
}

async function writeTrees(
  home: Home,
  task: Task,
  directory: string,
  settings: ExportSettings,
): Promise<ExportReport> {
  const top = join(directory, "pulp");
  const before = await readInventory(directory);
  const { repositories, withheld } = withoutProtected(await listRepositories(home.db));
  const { content, entries } = await filesOf(home, repositories);
  // A static host cannot fetch on demand.
  const deferred = await findDeferred(
    home.db,
    content.map(({ sha256 }) => sha256),
  );
  if (deferred.size > 0) {
    const { fetchDeferred } = await import("./sync/fetch-deferred.js");
    await withJob(home, task, (job) => fetchDeferred(job, settings, [...deferred]));
  }
  const texts = textsOf(repositories, settings.publicUrl);
  const after: Inventory = new Map();
  for (const { path, sha256 } of content) after.set(path, { sha256, lingers: path.startsWith("repos/") });
  for (const { path, sha256 } of entries) after.set(path, { sha256, lingers: false });
  for (const path of texts.keys()) after.set(path, { sha256: "", lingers: false });

  // Written ahead, so that the next export can clean up after one that was cut off.
  const unsure = new Map(before);
  for (const [path, file] of after) {
    unsure.set(path, before.get(path)?.sha256 === file.sha256 ? file : { ...file, sha256: "" });
  }
  await writeInventory(directory, unsure);
  const { blocking, old } = sortOldFiles(before, after);
  for (const path of blocking) await removeWithEmptyParents(top, path);

  let written = 0;
  let done = 0;
  const copy = async ({ path, sha256, size }: PublishedFile): Promise<void> => {
    task.throwIfCancelled();
    const isThere =
      before.get(path)?.sha256 === sha256 &&
      (await stat(join(top, path)).catch(() => undefined))?.size === size;
    if (!isThere) {
      if ((await home.blobs.sizeOf(sha256)) !== size) {
        const message = `The blob of ${path} is missing or damaged. Run \`pubhouse check\`.`;
        throw new PubhouseError("home-unusable", message);
      }
      await replaceFile(join(top, path), (draft) => home.blobs.copyTo(sha256, draft));
      written++;
    }
    task.progress({
      label: "Exporting",
      done: ++done,
      total: content.length + entries.length,
      unit: "items",
    });
  };
  for (const files of [content, entries]) await pMap(files, copy, { concurrency: 4 });
  for (const [path, text] of texts) await replaceFile(join(top, path), (draft) => writeFile(draft, text));

  // Clients of the export had the old indexes until now, however long ago the home retired them.
  const now = Date.now();
  let removed = blocking.length;
  for (const [path, { retiredAt = now, ...file }] of old) {
    const lingers = file.lingers && !withheld.some(({ root }) => path.startsWith(root));
    if (lingers && retiredAt + settings.gracePeriod > now) after.set(path, { ...file, retiredAt });
    else await removeWithEmptyParents(top, path).then(() => removed++);
  }
  await writeInventory(directory, after);
  const signatures = await exportLookaside(home.db, task, join(directory, "signatures"));
  const site = await exportSite(home.db, task, directory, settings.renderSite, content);
  const tallies = [{ written, unchanged: done - written, removed }, signatures, ...site.tallies];
  return {
    directory,
    repositories: repositories.filter(({ trees }) => trees.length > 0).map(({ id }) => id),
    protected: [...new Set(withheld.map(({ repository }) => repository))],
    missing: site.missing,
    written: sum(tallies.map((tally) => tally.written)),
    unchanged: sum(tallies.map((tally) => tally.unchanged)),
    removed: sum(tallies.map((tally) => tally.removed)),
  };
}

function withoutProtected(all: readonly Repository[]): { repositories: Repository[]; withheld: Tree[] } {
  const withheld = all.flatMap(({ distributors }) =>
    distributors.filter(protectionOf).flatMap(({ tree }) => tree ?? []),
  );
  const repositories = all.flatMap((repository) => {
    const trees = repository.trees.filter((tree) => !withheld.includes(tree));
    return trees.length === 0 && repository.trees.length > 0 ? [] : { ...repository, trees };
  });
  return { repositories, withheld };
}

/** Of the files that are no longer published, `blocking` ones have a name that a new file or directory needs. */
function sortOldFiles(before: Inventory, after: Inventory): { blocking: string[]; old: Inventory } {
  const directories = new Set([...after.keys()].flatMap(parentsOf));
  const blocking: string[] = [];
  const old: Inventory = new Map();
  for (const [path, file] of before) {
    if (after.has(path)) continue;
    if (directories.has(path) || parentsOf(path).some((parent) => after.has(parent))) blocking.push(path);
    else old.set(path, file);
  }
  return { blocking, old };
}

/** `entries` are the files that clients start from, which must come after all that they refer to. */
async function filesOf(
  { db }: Home,
  repositories: readonly Repository[],
): Promise<Record<"content" | "entries", PublishedFile[]>> {
  const content: PublishedFile[] = [];
  const entries: PublishedFile[] = [];
  for (const { root, publication } of repositories.flatMap(({ trees }) => trees)) {
    const entryPaths = publication.indexFiles
      .filter(({ lingers }) => !lingers)
      .map(({ path }) => root + path);
    for await (const file of scanPublication(db, root, publication.id))
      (entryPaths.includes(file.path) ? entries : content).push(file);
  }
  return { content, entries };
}

function textsOf(repositories: readonly Repository[], publicUrl: string | undefined): Map<string, string> {
  const yum = repositories.flatMap(({ trees }) => trees).filter(({ kind }) => kind === "yum");
  const texts = renderListings(yum.map(({ root }) => root));
  if (publicUrl !== undefined)
    for (const tree of yum) texts.set(`${tree.root}${tree.repository}.repo`, renderRepoFile(tree, publicUrl));
  return texts;
}
