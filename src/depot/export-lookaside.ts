import type { Task } from "../task/task.js";
import type { Database } from "./database/database.js";
import { type ExportedFile, exportDirectory, fileWith, type Tally } from "./export-directory.js";
import { scanLookaside } from "./image-signatures.js";

/** Brings the images' signatures in `top` up to date. */
export async function exportLookaside(db: Database, task: Task, top: string): Promise<Tally> {
  const files: ExportedFile[] = [];
  for await (const [path, content] of scanLookaside(db)) files.push(fileWith(path, content));
  // A new signature pushes the others up by one. From the last down, each is there at every moment.
  return exportDirectory(task, top, files.reverse());
}
