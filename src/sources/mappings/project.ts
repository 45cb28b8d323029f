import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { type Content, readContent } from "../../formats/mappings/content.js";
import { readLegacyRegionId } from "../../formats/mappings/read.js";
import { compareText } from "../../task/collections.js";
import { InputError, systemCode, unreadable, type Warn } from "../../task/errors.js";
import { readTextFile } from "../read-text-file.js";

export const MAPPINGS_FOLDER = "image-mappings";

const PLACES = [".", "src/main/resources"];
const LITTER = /^(\..*|__MACOSX|Thumbs\.db|desktop\.ini)$/i;

/** What a directory has of image mappings. One that does not exist has nothing. Paths are absolute. */
export interface Project {
  readonly content: Content;
  /** Those `image-mappings/` that exist. */
  readonly folders: readonly string[];
  readonly files: readonly string[];
  /** The legacy `regions/`. */
  readonly legacyTree?: string;
}

/** One mapping in one region of a legacy tree. */
export interface LegacyFile {
  readonly path: string;
  readonly mapping: string;
  readonly region: { readonly id: string; readonly folder: string };
}

export async function readProject(root: string, warn: Warn): Promise<Project> {
  const [contentFile] = await existing(root, ["content.yaml", "content.yml"]);
  const inPlaces = (name: string): Promise<string[]> =>
    existing(
      root,
      PLACES.map((place) => join(place, name)),
    );
  const folders = await inPlaces(MAPPINGS_FOLDER);
  const files: string[] = [];
  for (const folder of folders)
    for (const name of await jsonFiles(folder, warn)) files.push(join(folder, name));
  return {
    content: contentFile === undefined ? {} : readContent(await readTextFile(contentFile), contentFile),
    folders,
    files,
    legacyTree: (await inPlaces("regions")).at(-1),
  };
}

export async function legacyFiles(tree: string, warn: Warn): Promise<LegacyFile[]> {
  const files: LegacyFile[] = [];
  for (const folder of await namesIn(tree)) {
    const directory = join(tree, folder);
    if (!(await isDirectory(directory))) continue;
    // A region may hold only flavors or storage profiles.
    const [mappings] = await existing(directory, [MAPPINGS_FOLDER]);
    if (mappings === undefined) continue;
    const region = { id: await regionId(directory, warn), folder };
    for (const name of await jsonFiles(mappings, warn))
      files.push({ path: join(mappings, name), mapping: name.slice(0, -".json".length), region });
  }
  return files;
}

export async function requireDirectory(path: string): Promise<void> {
  await namesIn(path);
}

async function regionId(directory: string, warn: Warn): Promise<string> {
  const [profile] = await existing(directory, ["src-region-profile.json"]);
  const stated = profile && readLegacyRegionId(await readTextFile(profile), profile, warn);
  const id = stated ?? /~([^~/]+)$/.exec(directory)?.[1];
  if (id !== undefined) return id;
  throw new InputError({
    file: directory,
    message: "Does not say which region it is.",
    cure: 'Name it <cloud account>~<region id>, or give it a src-region-profile.json with "regionId".',
  });
}

async function jsonFiles(folder: string, warn: Warn): Promise<string[]> {
  const names: string[] = [];
  for (const name of await namesIn(folder)) {
    const file = join(folder, name);
    if (/\.json$/i.test(name) && !(await isDirectory(file))) names.push(name);
    else warn({ file, message: "Is not a .json file, and is left out." });
  }
  return names;
}

async function namesIn(directory: string): Promise<string[]> {
  const names = await readdir(directory).catch((error: unknown) => {
    throw unreadable(directory, error);
  });
  return names.filter((name) => !LITTER.test(name)).sort(compareText);
}

// Whoever reads the path next reports why it cannot be read.
function isDirectory(path: string): Promise<boolean> {
  return stat(path).then(
    (stats) => stats.isDirectory(),
    () => false,
  );
}

async function existing(root: string, names: readonly string[]): Promise<string[]> {
  const paths: string[] = [];
  for (const path of names.map((name) => join(root, name))) {
    try {
      await stat(path);
      paths.push(path);
    } catch (error) {
      if (systemCode(error) !== "ENOENT") throw unreadable(path, error);
    }
  }
  return paths;
}
