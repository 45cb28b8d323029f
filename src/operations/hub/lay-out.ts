import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import pMap from "p-map";
import type { Home } from "../../depot/home.js";
import type { Upload } from "../../formats/hub/job.js";
import { directoriesOf } from "../../formats/hub/upload-paths.js";

/** Makes the uploaded directory at `directory`, unless it is there already. */
export async function layOut({ blobs }: Home, upload: Upload, directory: string): Promise<void> {
  if (existsSync(directory)) return;
  // Made aside, so that a run which dies leaves no half for the next to take as the whole.
  const aside = await mkdtemp(`${directory}.`);
  try {
    for (const path of directoriesOf(upload)) await mkdir(join(aside, path));
    await pMap(upload.files, ({ path, sha256 }) => blobs.copyTo(sha256, join(aside, path)), {
      concurrency: 8,
    });
    await rename(aside, directory);
  } finally {
    await rm(aside, { recursive: true, force: true });
  }
}
