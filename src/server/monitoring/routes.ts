import type { FastifyInstance, FastifyReply } from "fastify";
import type { Home } from "../../depot/home.js";
import type { TaskQueue } from "../../depot/queue/queue.js";
import { gauge, METRICS_TYPE, type Metric, renderMetrics } from "../../formats/prometheus.js";
import { messageOf } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import { sendText } from "../replies.js";
import { homeMetrics } from "./home-metrics.js";
import type { Traffic } from "./traffic.js";

const DATABASE_PATIENCE_MS = 3000;

export interface Monitored {
  readonly home: Home;
  readonly queue: TaskQueue;
  readonly log: Logger;
  /** Aborted once the process has been told to stop. */
  readonly stopping: AbortSignal;
  readonly traffic?: Traffic;
}

/** `/healthz`, `/readyz` and `/metrics`. */
export function addMonitoring(
  app: FastifyInstance,
  { home, queue, log, stopping, traffic }: Monitored,
): void {
  const serve = (url: string, send: (reply: FastifyReply) => unknown): void => {
    app.route({ method: ["GET", "HEAD"], url, handler: (_request, reply) => send(reply) });
  };
  const ping = probe("/readyz", log, () => home.db.selectFrom("workers").select("id").limit(1).execute());
  const readHome = probe("/metrics", log, () => homeMetrics(home, queue));

  serve("/healthz", (reply) => sendText(reply, "ok\n"));
  serve("/readyz", async (reply) => {
    if (stopping.aborted) return sendText(reply.code(503), "stopping\n");
    return (await ping())
      ? sendText(reply, "ok\n")
      : sendText(reply.code(503), "the database does not answer\n");
  });
  serve("/metrics", async (reply) => {
    const ofHome = await readHome();
    const metrics = [
      ...(traffic?.metrics() ?? []),
      gauge("pubhouse_database_up", "Whether the database answered this scrape.", ofHome ? 1 : 0),
      ...(ofHome ?? []),
      ...processMetrics(),
    ];
    return reply
      .headers({ "cache-control": "no-store", "x-content-type-options": "nosniff" })
      .type(METRICS_TYPE)
      .send(renderMetrics(metrics));
  });
}

/**
 * Gives undefined if the query fails or is slow. Callers share the query that is under way, so that they
 * cannot pile up before a database that hangs. The reason may name a host: it goes to the log, and only once.
 */
function probe<T>(name: string, log: Logger, query: () => Promise<T>): () => Promise<T | undefined> {
  let answer: Promise<T | undefined> | undefined;
  let failure: string | undefined;
  const ask = async (settle: (value: T | undefined) => void): Promise<void> => {
    const patience = setTimeout(settle, DATABASE_PATIENCE_MS, undefined).unref();
    try {
      settle(await query());
      failure = undefined;
    } catch (error) {
      if (messageOf(error) !== failure) log.error(`${name} cannot read the database: ${messageOf(error)}`);
      failure = messageOf(error);
      settle(undefined);
    }
    clearTimeout(patience);
    answer = undefined;
  };
  return () => {
    answer ??= new Promise((settle) => queueMicrotask(() => void ask(settle)));
    return answer;
  };
}

/** Under the names that Prometheus's own clients use, which dashboards know. */
function processMetrics(): Metric[] {
  const { rss, heapUsed } = process.memoryUsage();
  const { user, system } = process.cpuUsage();
  return [
    gauge("process_resident_memory_bytes", "Resident memory, with that of running jobs.", rss),
    gauge("nodejs_heap_size_used_bytes", "The main thread's heap in use.", heapUsed),
    {
      ...gauge("process_cpu_seconds_total", "User and system CPU time.", (user + system) / 1e6),
      type: "counter",
    },
    gauge("process_start_time_seconds", "When the process began, since 1970.", performance.timeOrigin / 1000),
  ];
}
