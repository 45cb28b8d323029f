import { createHash } from "node:crypto";
import { stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Task } from "../task/task.js";
import { type Inventory, readInventory, removeWithEmptyParents, writeInventory } from "./export-inventory.js";
import { replaceFile } from "./replace-file.js";
import type { BlobRef } from "./scratch-file.js";

export type Tally = Record<"written" | "unchanged" | "removed", number>;

export interface ExportedFile extends BlobRef {
  readonly path: string;
  write(draft: string): Promise<void>;
}

export function fileWith(path: string, content: string | Buffer): ExportedFile {
  return {
    path,
    sha256: createHash("sha256").update(content).digest("hex"),
    size: Buffer.byteLength(content),
    write: (draft) => writeFile(draft, content),
  };
}

/**
 * Writes the files that changed, in order, runs `beforeRemoving`, and removes the rest of what an earlier
 * export wrote in `top`. Without any files, it makes no directory.
 */
export async function exportDirectory(
  task: Task,
  top: string,
  files: readonly ExportedFile[],
  beforeRemoving?: () => Promise<void>,
): Promise<Tally> {
  const before = await readInventory(top);
  const after: Inventory = new Map();
  const due: ExportedFile[] = [];
  for (const file of files) {
    const { path, sha256 } = file;
    after.set(path, { sha256, lingers: false });
    const size = (await stat(join(top, path)).catch(() => undefined))?.size;
    if (before.get(path)?.sha256 !== sha256 || size !== file.size) due.push(file);
  }
  const old = [...before.keys()].filter((path) => !after.has(path));
  const changing = [...due.map(({ path }) => path), ...old];

  // Written ahead, so that the next export can clean up after one that was cut off.
  for (const path of changing) before.set(path, { sha256: "", lingers: false });
  if (changing.length > 0) await writeInventory(top, before);
  for (const { path, write } of due) {
    task.throwIfCancelled();
    await replaceFile(join(top, path), write);
  }
  await beforeRemoving?.();
  for (const path of old) await removeWithEmptyParents(top, path);
  if (changing.length > 0) await writeInventory(top, after);
  return { written: due.length, unchanged: after.size - due.length, removed: old.length };
}
