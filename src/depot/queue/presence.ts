import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import type { Logger } from "../../task/logger.js";
import type { Home } from "../home.js";
import type { KnownWorker } from "./queue.js";
import { type Repetition, repeat } from "./repeat.js";

/** In the form that Pulp's health checks look for. */
export const WORKER_NAME = `reserved_resource_worker-${process.pid}@${hostname()}`;

const HEARTBEAT_MS = 10_000;

/** Lists this process among the workers, until it is stopped. */
export function announceWorker(home: Home, log: Logger): Repetition {
  const { db, sessions } = home;
  const id = randomUUID();
  const heartbeat = repeat("The worker's heartbeat", HEARTBEAT_MS, log, async () => {
    const { id: owner } = await home.session();
    await db.transaction().execute(async (tx) => {
      for (const other of await tx.selectFrom("workers").select(["id", "owner"]).execute()) {
        if (other.id === id || !sessions.isAlive(other.owner))
          await tx.deleteFrom("workers").where("id", "=", other.id).execute();
      }
      await tx
        .insertInto("workers")
        .values({ id, name: WORKER_NAME, owner, heartbeat_at: Date.now() })
        .execute();
    });
  });
  return {
    async stop() {
      await heartbeat.stop();
      // A row that stays is ignored once the session has ended.
      await db
        .deleteFrom("workers")
        .where("id", "=", id)
        .execute()
        .catch(() => {});
    },
  };
}

/** The session's lock tells who is alive. The heartbeat is only shown. */
export async function liveWorkers({ db, sessions }: Home): Promise<KnownWorker[]> {
  const rows = await db.selectFrom("workers").selectAll().orderBy("name").execute();
  return rows
    .filter(({ owner }) => sessions.isAlive(owner))
    .map(({ name, heartbeat_at }) => ({ name, heartbeatAt: heartbeat_at }));
}
