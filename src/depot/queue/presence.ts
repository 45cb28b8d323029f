import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import type { Logger } from "../../task/logger.js";
import type { Database } from "../database/database.js";
import type { Schema } from "../database/schema.js";
import type { Home } from "../home.js";
import type { KnownWorker } from "./queue.js";
import { type Repetition, repeat } from "./repeat.js";

/** In the form that Pulp's health checks look for. */
export const WORKER_NAME = `reserved_resource_worker-${process.pid}@${hostname()}`;

const HEARTBEAT_MS = 10_000;
/** How soon a worker is listed again under a new session. */
const LOOK_EVERY_MS = 1000;

/** Lists this process among the workers, until it is stopped. */
export function announceWorker(home: Home, log: Logger, id: string = randomUUID()): Repetition {
  const { db } = home;
  let listed: Schema["workers"] | undefined;
  const heartbeat = repeat("The worker's heartbeat", LOOK_EVERY_MS, log, async () => {
    const { id: owner } = await home.session();
    if (listed?.owner === owner && Date.now() - listed.heartbeat_at < HEARTBEAT_MS) return;
    const row = { id, name: WORKER_NAME, owner, heartbeat_at: Date.now() };
    await db.transaction().execute(async (tx) => {
      const others = (await liveWorkerRows(home, tx))
        .map((other) => other.id)
        .filter((other) => other !== id);
      await tx.deleteFrom("workers").where("id", "not in", others).execute();
      await tx.insertInto("workers").values(row).execute();
    });
    listed = row;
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

/** The session tells who is alive. The heartbeat is only shown. */
export async function liveWorkerRows(home: Home, db: Database = home.db): Promise<Schema["workers"][]> {
  const live: Schema["workers"][] = [];
  for (const row of await db.selectFrom("workers").selectAll().orderBy("name").execute())
    if (await home.sessions.isAlive(row.owner, db)) live.push(row);
  return live;
}

export async function liveWorkers(home: Home): Promise<KnownWorker[]> {
  return (await liveWorkerRows(home)).map(({ name, heartbeat_at }) => ({ name, heartbeatAt: heartbeat_at }));
}
