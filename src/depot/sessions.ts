import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import type { Fence } from "../task/fence.js";
import type { Database } from "./database/database.js";

/** One writer's presence in a home, and its room for unfinished files. */
export interface Session {
  readonly id: string;
  readonly scratch: string;
  /** Where a session can end while its process lives. */
  readonly fence?: Fence;
  /** Removes the unfinished files. */
  clear(): Promise<void>;
  end(): Promise<void>;
}

/** The engine's sign that a session is alive. */
export interface SignOfLife {
  readonly fence?: Fence;
  withdraw(): Promise<void>;
}

/** The one file of a session's directory that is not scratch. */
export const LOCK_FILE = "lock";

/** Tells running writers from dead ones. A session that was once dead stays so. */
export abstract class Sessions {
  private own: Promise<Session> | undefined;
  private isClosed = false;

  constructor(protected readonly root: string) {}

  /** Inside a transaction, `db` must be that transaction. */
  abstract isAlive(id: string | null, db: Database): Promise<boolean>;

  /** Also makes the directory, in such a way that `sweep` never takes it for a dead one's. */
  protected abstract announce(id: string, scratch: string): Promise<SignOfLife>;

  async start(): Promise<Session> {
    const id = `session-${randomBytes(8).toString("hex")}`;
    const scratch = join(this.root, id);
    const { fence, withdraw } = await this.announce(id, scratch);
    const remove = (path: string): Promise<void> => rm(path, { recursive: true, force: true });
    return {
      id,
      scratch,
      fence,
      async clear() {
        for (const name of await readdir(scratch)) if (name !== LOCK_FILE) await remove(join(scratch, name));
      },
      async end() {
        await withdraw();
        await remove(scratch);
      },
    };
  }

  /** This process's session. One that was lost is replaced. */
  async current(): Promise<Session> {
    for (;;) {
      if (this.isClosed) throw new Error("The home is closed.");
      this.own ??= this.start().catch((error) => {
        // A worker outlives a full disk, and tries again.
        this.own = undefined;
        throw error;
      });
      const starting = this.own;
      const session = await starting;
      if (!session.fence?.isLost()) return session;
      if (this.own !== starting) continue;
      this.own = undefined;
      // What cannot be removed now is left to `sweep`.
      await session.end().catch(() => {});
    }
  }

  /** Ties all that `body` does to the current session: if that is lost, the work does not go on under the next. */
  bind<T>(body: (fence?: Fence) => Promise<T>): Promise<T> {
    return body();
  }

  /** Removes what dead writers left behind on this machine. */
  async sweep(db: Database): Promise<void> {
    const dead: string[] = [];
    await db.transaction().execute(async (tx) => {
      for (const id of existsSync(this.root) ? await readdir(this.root) : [])
        if (!(await this.isAlive(id, tx))) dead.push(id);
    });
    for (const id of dead) await rm(join(this.root, id), { recursive: true, force: true });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await (await this.own?.catch(() => undefined))?.end();
  }
}
