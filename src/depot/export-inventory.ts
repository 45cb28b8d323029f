import { existsSync } from "node:fs";
import { readFile, rm, rmdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import * as z from "zod";
import { relativePathFault } from "../formats/relative-path.js";
import { PubhouseError } from "../task/errors.js";
import { replaceFile } from "./replace-file.js";

const INVENTORY = ".pubhouse-export.json";

const exportedFile = z.object({
  /** Empty for a text file, and for one that may not have been written. */
  sha256: z.string(),
  /** It must outlive the index that lists it. */
  lingers: z.boolean(),
  /** When an export first published indexes without it. */
  retiredAt: z.number().optional(),
});

/** What an export wrote, by path, so that the next one deletes nothing else. */
export type Inventory = Map<string, z.infer<typeof exportedFile>>;

export async function readInventory(directory: string): Promise<Inventory> {
  const file = join(directory, INVENTORY);
  if (!existsSync(file)) return new Map();
  try {
    const entries = Object.entries(
      z.record(z.string(), exportedFile).parse(JSON.parse(await readFile(file, "utf8"))),
    );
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

export function writeInventory(directory: string, inventory: Inventory): Promise<void> {
  return replaceFile(join(directory, INVENTORY), (draft) =>
    writeFile(draft, JSON.stringify(Object.fromEntries(inventory))),
  );
}

export async function removeWithEmptyParents(top: string, path: string): Promise<void> {
  await rm(join(top, path), { force: true });
  try {
    for (let parent = dirname(path); parent !== "."; parent = dirname(parent)) await rmdir(join(top, parent));
  } catch {
    // It is not empty.
  }
}
