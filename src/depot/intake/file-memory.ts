import { createHash, randomUUID } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import type { BlobRef } from "../scratch-file.js";
import { UNSETTLED } from "./stamp.js";

/** What reading a file told us. */
export interface FileFacts extends BlobRef {
  readonly md5?: string;
  readonly rpm?: {
    readonly fileName: string;
    /** The first key that signed it, or "". */
    readonly keyId: string;
    /** The fingerprint of the key that its signature was verified with, or "". */
    readonly verifiedBy: string;
  };
}

type Entry = [
  stamp: string,
  sha256: string,
  size: number,
  md5: string,
  rpmName?: string,
  keyId?: string,
  verifiedBy?: string,
];

interface Directory {
  readonly known: ReadonlyMap<string, Entry>;
  /** The entries that this run used or made. The rest are of files that are gone. */
  readonly current: Map<string, Entry>;
  changed: boolean;
}

/**
 * Remembers staged files by their stamps, so that pushing a large directory again reads only what is
 * new. It is a cache: losing it, or any part of it, costs only time.
 */
export class FileMemory {
  private readonly root: string;
  private readonly directories = new Map<string, Directory>();

  constructor(home: string) {
    this.root = join(home, "cache", "files-1");
  }

  recall(path: string, stamp: string): FileFacts | undefined {
    const [directory, name] = this.locate(path);
    const entry = directory.known.get(name);
    if (entry?.[0] !== stamp) return undefined;
    directory.current.set(name, entry);
    const [, sha256, size, md5, fileName, keyId = "", verifiedBy = ""] = entry;
    return {
      sha256,
      size,
      md5: md5 || undefined,
      rpm: fileName === undefined ? undefined : { fileName, keyId, verifiedBy },
    };
  }

  remember(path: string, stamp: string, { sha256, size, md5 = "", rpm }: FileFacts): void {
    if (stamp === UNSETTLED) return;
    const [directory, name] = this.locate(path);
    const entry: Entry = [stamp, sha256, size, md5];
    if (rpm) entry.push(rpm.fileName, rpm.keyId, rpm.verifiedBy);
    directory.current.set(name, entry);
    directory.changed = true;
  }

  save(scratch: string): void {
    for (const [path, { current, changed }] of this.directories) {
      if (!changed) continue;
      const draft = join(scratch, randomUUID());
      writeFileSync(draft, JSON.stringify([...current]));
      mkdirSync(this.root, { recursive: true });
      renameSync(draft, this.fileFor(path));
    }
  }

  /** Forgets the directories in which nothing has changed since `time`. */
  async forgetOlderThan(time: number): Promise<void> {
    for (const name of await readdir(this.root).catch(() => [])) {
      const file = join(this.root, name);
      const stats = await stat(file).catch(() => undefined);
      if (stats && stats.mtimeMs < time) await rm(file, { force: true });
    }
  }

  private locate(path: string): [Directory, string] {
    const slash = path.lastIndexOf("/");
    const parent = path.slice(0, slash);
    let directory = this.directories.get(parent);
    if (!directory) {
      directory = { known: this.load(parent), current: new Map(), changed: false };
      this.directories.set(parent, directory);
    }
    return [directory, path.slice(slash + 1)];
  }

  private load(directory: string): Map<string, Entry> {
    try {
      return new Map(JSON.parse(readFileSync(this.fileFor(directory), "utf8")));
    } catch {
      return new Map();
    }
  }

  private fileFor(directory: string): string {
    return join(this.root, `${createHash("sha256").update(directory).digest("hex").slice(0, 32)}.json`);
  }
}
