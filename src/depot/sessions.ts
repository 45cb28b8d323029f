import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import Libsql from "libsql";
import type { Database } from "./database/database.js";
import { isBusy } from "./database/sqlite.js";

/** One writer's presence in a home, and its room for unfinished files. */
export interface Session {
  readonly id: string;
  readonly scratch: string;
  /** Removes the unfinished files. */
  clear(): Promise<void>;
  end(): Promise<void>;
}

/**
 * Tells running writers from dead ones. Each keeps a file locked, and the kernel unlocks it when the
 * process dies, however it dies. Unlike a process id or a heartbeat, that holds across containers and
 * for a process that is only paused. Node has no flock, so SQLite takes the lock.
 */
export class Sessions {
  constructor(
    private readonly root: string,
    private readonly db: Database,
  ) {}

  start(): Promise<Session> {
    // Inside a transaction, so that `sweep` never sees the directory before it is locked.
    return this.db.transaction().execute(async () => {
      const id = `session-${randomBytes(8).toString("hex")}`;
      const scratch = join(this.root, id);
      mkdirSync(scratch, { recursive: true });
      const lock = new Libsql(join(scratch, "lock"));
      lock.exec("pragma journal_mode = off; begin exclusive");
      const end = async (): Promise<void> => {
        lock.close();
        await rm(scratch, { recursive: true, force: true });
      };
      const clear = async (): Promise<void> => {
        for (const name of await readdir(scratch))
          if (name !== "lock") rmSync(join(scratch, name), { recursive: true, force: true });
      };
      return { id, scratch, clear, end };
    });
  }

  isAlive(id: string | null): boolean {
    const file = id === null ? undefined : join(this.root, id, "lock");
    if (file === undefined || !existsSync(file)) return false;
    let probe: Libsql.Database | undefined;
    try {
      probe = new Libsql(`file:${encodeURI(file).replace(/[?#]/g, encodeURIComponent)}?mode=ro`);
      probe.exec("pragma schema_version");
      return false;
    } catch (error) {
      if (isBusy(error)) return true;
      if (existsSync(file)) throw error;
      return false;
    } finally {
      probe?.close();
    }
  }

  /** Removes what dead writers left behind. */
  async sweep(): Promise<void> {
    const dead = await this.db.transaction().execute(async () => {
      const ids = existsSync(this.root) ? await readdir(this.root) : [];
      return ids.filter((id) => !this.isAlive(id));
    });
    for (const id of dead) await rm(join(this.root, id), { recursive: true, force: true });
  }
}
