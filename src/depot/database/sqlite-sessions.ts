import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { LOCK_FILE, Sessions, type SignOfLife } from "../sessions.js";
import type { Database } from "./database.js";
import { openSqliteFile, type SqliteFile } from "./libsql.js";
import { isBusy } from "./sqlite.js";

/**
 * Each writer keeps a file locked, and the kernel unlocks it when the process dies, however it dies. Unlike a
 * process id or a heartbeat, that holds across containers and for a process that is only paused. Node has no
 * flock, so SQLite takes the lock.
 */
export class SqliteSessions extends Sessions {
  constructor(
    root: string,
    private readonly db: Database,
  ) {
    super(root);
  }

  protected announce(_id: string, scratch: string): Promise<SignOfLife> {
    // Inside a transaction, so that `sweep` never sees the directory before it is locked.
    return this.db.transaction().execute(async () => {
      mkdirSync(scratch, { recursive: true });
      const unlock = lockFile(join(scratch, LOCK_FILE));
      return { withdraw: async () => unlock() };
    });
  }

  async isAlive(id: string | null): Promise<boolean> {
    const file = id === null ? undefined : join(this.root, id, LOCK_FILE);
    if (file === undefined || !existsSync(file)) return false;
    let probe: SqliteFile | undefined;
    try {
      probe = openSqliteFile(`file:${encodeURI(file).replace(/[?#]/g, encodeURIComponent)}?mode=ro`);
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
}

/** Keeps a file locked until the result is called, or the process dies. */
export function lockFile(path: string): () => void {
  const lock = openSqliteFile(path);
  lock.exec("pragma journal_mode = off; begin exclusive");
  return () => void lock.close();
}
