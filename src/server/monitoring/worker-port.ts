import { fastify } from "fastify";
import { listen } from "../listen.js";
import { sendText } from "../replies.js";
import { addMonitoring, type Monitored } from "./routes.js";

export interface WorkerPort {
  readonly url: string;
  close(): Promise<void>;
}

/** Serves the monitoring routes, and nothing else, for a process that is no server. */
export async function openWorkerPort(monitored: Monitored, host: string, port: number): Promise<WorkerPort> {
  const app = fastify({ exposeHeadRoutes: false, forceCloseConnections: true });
  app.setNotFoundHandler((_request, reply) =>
    sendText(reply.code(404), "A worker has only /healthz, /readyz and /metrics.\n"),
  );
  addMonitoring(app, monitored);
  const authority = await listen(app, host, port, "--metrics-port or --metrics-host");
  return { url: `http://${authority}`, close: () => app.close() };
}
