import { AsyncLocalStorage } from "node:async_hooks";
import { mkdir } from "node:fs/promises";
import { sql } from "kysely";
import { behindFence, type Fence } from "../../../task/fence.js";
import { type Session, Sessions, type SignOfLife } from "../../sessions.js";
import type { Database } from "../database.js";
import { takeLease } from "./lease.js";
import { isDead, SESSION_ID } from "./locks.js";
import type { PostgresServer } from "./server.js";

/** Sessions that are leases: one ends when its process dies, is paused for too long, or loses its connection. */
export class PostgresSessions extends Sessions {
  private readonly bound = new AsyncLocalStorage<Session>();

  constructor(
    root: string,
    private readonly server: PostgresServer,
  ) {
    super(root);
  }

  protected async announce(id: string, scratch: string): Promise<SignOfLife> {
    const lease = await this.server.patiently(() => takeLease(this.server, id));
    await mkdir(scratch, { recursive: true }).catch(async (error) => {
      await lease.withdraw();
      throw error;
    });
    return lease;
  }

  async isAlive(id: string | null, db: Database): Promise<boolean> {
    if (id === null || !SESSION_ID.test(id)) return false;
    const probe = sql<{
      dead: boolean;
    }>`select ${sql.raw(isDead("id"))} as dead from (values (${id})) as one (id)`;
    return (await probe.execute(db)).rows[0]?.dead === false;
  }

  override async current(): Promise<Session> {
    return this.bound.getStore() ?? super.current();
  }

  override async bind<T>(body: (fence?: Fence) => Promise<T>): Promise<T> {
    const session = await this.current();
    const { fence } = session;
    return this.bound.run(session, () => behindFence(fence, () => body(fence)));
  }

  override async close(): Promise<void> {
    await super.close();
    this.bound.disable();
  }
}
