import { constants, existsSync } from "node:fs";
import { chmod, copyFile, mkdir, readFile, rename, rm, rmdir, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import pMap from "p-map";
import { relativePathFault } from "../formats/relative-path.js";
import { diskFullError, isDiskFull } from "../task/disk-full.js";
import { messageOf, PubhouseError, systemCode } from "../task/errors.js";
import type { Task } from "../task/task.js";
import type { Home } from "./home.js";
import { renderListings } from "./listings.js";
import { findPublished, type PublishedFile, scanPublication } from "./published.js";
import { renderRepoFile } from "./repo-file.js";
import { listRepositories, type Repository } from "./repositories.js";

export interface ExportReport {
  readonly directory: string;
  readonly repositories: readonly string[];
  readonly written: number;
  readonly unchanged: number;
  readonly removed: number;
}

interface ExportSettings {
  readonly gracePeriod: number;
  readonly publicUrl: string | undefined;
}

// Lists what an export wrote, so that the next one deletes nothing else. Text files have no digest.
const INVENTORY = ".pubhouse-export.json";
type Inventory = Map<string, string>;

/** Brings `directory/pulp/` up to date, in an order that is safe while a web server reads it. */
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
  const repositories = await listRepositories(home.db);
  const { content, entries } = await filesOf(home, repositories);
  const texts = textsOf(repositories, settings.publicUrl);
  const after: Inventory = new Map([...content, ...entries].map(({ path, sha256 }) => [path, sha256]));
  for (const path of texts.keys()) after.set(path, "");

  const gone: string[] = [];
  for (const [path, sha256] of before) {
    if (after.has(path)) continue;
    if (await findPublished(home.db, path, settings.gracePeriod)) after.set(path, sha256);
    else gone.push(path);
  }
  // Written ahead, so that the next export can clean up after one that was cut off.
  const unsure = [...after].map(([path, sha256]): [string, string] => [
    path,
    before.get(path) === sha256 ? sha256 : "",
  ]);
  await writeInventory(directory, new Map([...before, ...unsure]));
  // These go first, since a new directory may need the name of an old file.
  for (const path of gone) await removeWithEmptyParents(top, path);

  let written = 0;
  let done = 0;
  const copy = async ({ path, sha256, size }: PublishedFile): Promise<void> => {
    task.throwIfCancelled();
    const isThere =
      before.get(path) === sha256 && (await stat(join(top, path)).catch(() => undefined))?.size === size;
    if (!isThere) {
      if (home.blobs.sizeOf(sha256) !== size) {
        const message = `The blob of ${path} is missing or damaged. Run \`pubhouse check\`.`;
        throw new PubhouseError("home-unusable", message);
      }
      await replace(join(top, path), (draft) =>
        copyFile(home.blobs.pathOf(sha256), draft, constants.COPYFILE_FICLONE),
      );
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
  for (const [path, text] of texts) await replace(join(top, path), (draft) => writeFile(draft, text));
  await writeInventory(directory, after);
  return {
    directory,
    repositories: repositories.map(({ id }) => id),
    written,
    unchanged: done - written,
    removed: gone.length,
  };
}

/** `entries` are the files that clients start from, which must come after all that they refer to. */
async function filesOf(
  { db }: Home,
  repositories: readonly Repository[],
): Promise<Record<"content" | "entries", PublishedFile[]>> {
  const content: PublishedFile[] = [];
  const entries: PublishedFile[] = [];
  for (const { root, publication } of repositories.flatMap(({ distributors }) => distributors)) {
    const entryPaths = publication.indexFiles
      .filter(({ lingers }) => !lingers)
      .map(({ path }) => root + path);
    for await (const file of scanPublication(db, root, publication.id))
      (entryPaths.includes(file.path) ? entries : content).push(file);
  }
  return { content, entries };
}

function textsOf(repositories: readonly Repository[], publicUrl: string | undefined): Map<string, string> {
  const yum = repositories.flatMap(({ id, distributors }) =>
    distributors.filter(({ kind }) => kind === "yum").map((tree) => ({ id, tree })),
  );
  const texts = renderListings(yum.map(({ tree }) => tree.root));
  if (publicUrl !== undefined)
    for (const { id, tree } of yum) texts.set(`${tree.root}${id}.repo`, renderRepoFile(id, tree, publicUrl));
  return texts;
}

async function replace(path: string, write: (draft: string) => Promise<void>): Promise<void> {
  const draft = join(dirname(path), `.pubhouse-${crypto.randomUUID()}`);
  await mkdir(dirname(path), { recursive: true });
  try {
    await write(draft);
    await chmod(draft, 0o644);
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
}

async function removeWithEmptyParents(top: string, path: string): Promise<void> {
  await rm(join(top, path), { force: true });
  try {
    for (let parent = dirname(path); parent !== "."; parent = dirname(parent)) await rmdir(join(top, parent));
  } catch {
    // It is not empty.
  }
}

async function readInventory(directory: string): Promise<Inventory> {
  const file = join(directory, INVENTORY);
  if (!existsSync(file)) return new Map();
  try {
    const entries = Object.entries<string>(JSON.parse(await readFile(file, "utf8")));
    // The check on each part keeps a deletion inside the directory.
    return new Map(
      entries.filter(([path]) => path.split("/").every((part) => relativePathFault(part) === undefined)),
    );
  } catch (error) {
    throw new PubhouseError("unwritable", `${file} is damaged. Delete it, and export again.`, {
      cause: error,
    });
  }
}

function writeInventory(directory: string, inventory: Inventory): Promise<void> {
  return replace(join(directory, INVENTORY), (draft) =>
    writeFile(draft, JSON.stringify(Object.fromEntries(inventory))),
  );
}
