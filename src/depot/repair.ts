import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { unreadable } from "../task/errors.js";
import type { Task } from "../task/task.js";
import type { Home } from "./home.js";
import { writeScratchBlob } from "./scratch-file.js";

/** Restores blobs from any files under `directories` that have their content. Gives the ones restored. */
export async function repairBlobs(
  home: Home,
  task: Task,
  digests: readonly string[],
  directories: readonly string[],
): Promise<Set<string>> {
  const wanted = new Set(digests);
  const restored = new Set<string>();
  for (const directory of directories) {
    const names = await readdir(directory, { recursive: true }).catch((error) =>
      Promise.reject(unreadable(directory, error)),
    );
    for (const name of names) {
      task.throwIfCancelled();
      if (wanted.size === 0) break;
      const path = join(directory, name);
      // In a backup of a home, the names tell which files are worth reading.
      const named = /(?:^|\/)[0-9a-f]{2}\/([0-9a-f]{64})$/.exec(name)?.[1];
      if ((named && !wanted.has(named)) || !wanted.has(await digestOf(path))) continue;
      const blob = await writeScratchBlob((await home.session()).scratch, createReadStream(path));
      if (!wanted.delete(blob.sha256)) continue;
      await home.blobs.add([blob]);
      restored.add(blob.sha256);
    }
  }
  return restored;
}

async function digestOf(path: string): Promise<string> {
  try {
    if (!(await stat(path)).isFile()) return "";
    const hash = createHash("sha256");
    for await (const chunk of createReadStream(path)) hash.update(chunk);
    return hash.digest("hex");
  } catch {
    // One unreadable file is no reason to stop looking.
    return "";
  }
}
