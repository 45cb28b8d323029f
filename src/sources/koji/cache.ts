import { createHash, randomUUID } from "node:crypto";
import { mkdir, readdir, rename, rm, stat, utimes } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { messageOf, PubhouseError, systemCode } from "../../task/errors.js";
import type { SourceContext } from "../source.js";

const KEPT_MS = 30 * 24 * 3600 * 1000;
const PARTIAL_KEPT_MS = 24 * 3600 * 1000;
const PARTIAL = ".partial";

/** Downloaded files, each in a directory whose time tells when it was last used. Processes may share it. */
export class DownloadCache {
  private readonly root: string;

  constructor({ env, cwd }: SourceContext) {
    this.root = resolve(cwd, env.XDG_CACHE_HOME || join(env.HOME || homedir(), ".cache"), "pubhouse", "koji");
  }

  /** The path of an entry, if it is there and has the size that it should. */
  async find(key: string, name: string, size: number | undefined): Promise<string | undefined> {
    const path = join(this.directory(key), name);
    const found = await stat(path).catch(() => undefined);
    if (!found || (size !== undefined && found.size !== size)) return undefined;
    const now = new Date();
    // A cache that is read-only still serves.
    await utimes(this.directory(key), now, now).catch(() => {});
    return path;
  }

  /** The entry gets its name only once `write` has succeeded. */
  async add(key: string, name: string, write: (path: string) => Promise<void>): Promise<string> {
    const partial = join(this.root, randomUUID() + PARTIAL);
    const path = join(this.directory(key), name);
    try {
      await mkdir(this.root, { recursive: true, mode: 0o700 });
      await write(partial);
      await mkdir(this.directory(key), { recursive: true });
      await rename(partial, path);
      return path;
    } catch (error) {
      await rm(partial, { force: true }).catch(() => {});
      if (!(error instanceof Error && "syscall" in error)) throw error;
      throw new PubhouseError(
        systemCode(error) === "ENOSPC" ? "disk-full" : "unwritable",
        `Cannot keep ${name} in ${this.root}: ${messageOf(error)}. Clear it, or set XDG_CACHE_HOME.`,
        { cause: error },
      );
    }
  }

  /** Removes what has long been unused, and what a killed download left. A failure only costs space. */
  async prune(): Promise<void> {
    for (const name of await readdir(this.root).catch(() => [])) {
      const path = join(this.root, name);
      const usedAt = (await stat(path).catch(() => undefined))?.mtimeMs ?? Date.now();
      if (Date.now() - usedAt > (name.endsWith(PARTIAL) ? PARTIAL_KEPT_MS : KEPT_MS))
        await rm(path, { recursive: true, force: true }).catch(() => {});
    }
  }

  private directory(key: string): string {
    return join(this.root, createHash("sha256").update(key).digest("hex").slice(0, 32));
  }
}
