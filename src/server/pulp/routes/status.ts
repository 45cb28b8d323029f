import { createRequire } from "node:module";
import type { KnownWorker } from "../../../depot/queue/queue.js";
import type { PulpDocument } from "../../../formats/pulp/document.js";
import { formatTimestamp } from "../../../formats/pulp/time.js";
import { type Route, route } from "../route.js";

/** The last release of Pulp 2. Clients compare it to learn which calls they may make. */
const PLATFORM_VERSION = "2.21.5";

export const STATUS_ROUTES: readonly Route[] = [
  route("GET", "status/", null, async ({ queue }) => {
    const { version }: { version: string } = createRequire(import.meta.url)("pubhouse/package.json");
    // The queue is in the database, so this one query tries both.
    const workers = await queue.workers().catch(() => undefined);
    return {
      api_version: "2",
      versions: { platform_version: PLATFORM_VERSION, pubhouse_version: version },
      database_connection: { connected: workers !== undefined },
      messaging_connection: { connected: workers !== undefined },
      known_workers: workerDocuments(workers ?? []),
    };
  }),
];

/** Every worker also does the jobs of Pulp's scheduler and resource manager, which health checks ask for by name. */
function workerDocuments(workers: readonly KnownWorker[]): PulpDocument[] {
  const heartbeats = new Map<string, number>();
  for (const { name, heartbeatAt } of workers) {
    const host = name.slice(name.indexOf("@"));
    for (const id of [name, `scheduler${host}`, `resource_manager${host}`])
      heartbeats.set(id, Math.max(heartbeatAt, heartbeats.get(id) ?? 0));
  }
  return [...heartbeats].map(([_id, at]) => ({ _id, _ns: "workers", last_heartbeat: formatTimestamp(at) }));
}
