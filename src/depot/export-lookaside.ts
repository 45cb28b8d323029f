import { stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { digestOf, hexOf } from "../formats/oci/manifest.js";
import type { Task } from "../task/task.js";
import type { Database } from "./database/database.js";
import { type Inventory, readInventory, removeWithEmptyParents, writeInventory } from "./export-inventory.js";
import { scanLookaside } from "./image-signatures.js";
import { replaceFile } from "./replace-file.js";

/** Brings the images' signatures in `top` up to date. Without any, it makes no directory. */
export async function exportLookaside(
  db: Database,
  task: Task,
  top: string,
): Promise<Record<"written" | "unchanged" | "removed", number>> {
  const before = await readInventory(top);
  const after: Inventory = new Map();
  const due = new Map<string, Buffer>();
  for await (const [path, content] of scanLookaside(db)) {
    const sha256 = hexOf(digestOf(content));
    after.set(path, { sha256, lingers: false });
    const size = (await stat(join(top, path)).catch(() => undefined))?.size;
    if (before.get(path)?.sha256 !== sha256 || size !== content.length) due.set(path, content);
  }
  const old = [...before.keys()].filter((path) => !after.has(path));
  const tally = { written: due.size, unchanged: after.size - due.size, removed: old.length };
  if (due.size === 0 && old.length === 0) return tally;

  // Written ahead, so that the next export can clean up after one that was cut off.
  for (const path of [...due.keys(), ...old]) before.set(path, { sha256: "", lingers: false });
  await writeInventory(top, before);
  // A new signature pushes the others up by one. From the last down, each is there at every moment.
  for (const [path, content] of [...due].reverse()) {
    task.throwIfCancelled();
    await replaceFile(join(top, path), (draft) => writeFile(draft, content));
  }
  for (const path of old) await removeWithEmptyParents(top, path);
  await writeInventory(top, after);
  return tally;
}
