import type { AddressInfo } from "node:net";
import { type FastifyInstance, type FastifyReply, fastify } from "fastify";
import type { Home } from "../depot/home.js";
import { EmbeddedQueue } from "../depot/queue/embedded-queue.js";
import { startWorker } from "../depot/queue/worker.js";
import { listRepositories } from "../depot/repositories.js";
import type { Config } from "../operations/config.js";
import { messageOf, PubhouseError, systemCode } from "../task/errors.js";
import type { Logger } from "../task/logger.js";
import type { Environment } from "../task/task.js";
import { renderFrontPage } from "../web/front-page.js";
import { Gate } from "./access/gate.js";
import { addContentRoutes } from "./content-routes.js";
import { addPulpApi } from "./pulp/api.js";
import { sendPage, sendText } from "./replies.js";

export interface RunningServer {
  readonly url: string;
  close(): Promise<void>;
}

export interface ServerOptions {
  readonly home: Home;
  readonly config: Config;
  readonly env: Environment;
  readonly log: Logger;
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
}

const DRAIN_MS = 5000;

/** Serves a home. Every request reads the database, so a new publication is served at once. */
export async function startServer({
  home,
  config,
  env,
  log,
  host,
  port,
}: ServerOptions): Promise<RunningServer> {
  const app = fastify({
    exposeHeadRoutes: false,
    forceCloseConnections: "idle",
    routerOptions: { ignoreDuplicateSlashes: true, maxParamLength: 1000 },
    frameworkErrors: (_error, _request, reply: FastifyReply) =>
      void sendText(reply.code(400), "The URL is malformed. Write a percent sign as %25.\n"),
  });
  app.addHook("onResponse", (request, reply, done) => {
    log.debug(`${request.method} ${request.url.split("?")[0]} ${reply.statusCode}`);
    done();
  });
  app.setNotFoundHandler((_request, reply) => sendText(reply.code(404), "Not found.\n"));
  app.setErrorHandler((error: Error & { statusCode?: number }, request, reply) => {
    if (error.statusCode !== undefined && error.statusCode < 500)
      return sendText(reply.code(error.statusCode), `${error.message}\n`);
    log.error(`${request.method} ${request.url.split("?")[0]}: ${messageOf(error)}`);
    return sendText(reply.code(500), "The server failed. Its log says why.\n");
  });

  const method = ["GET", "HEAD"];
  app.route({
    method,
    url: "/",
    handler: async (_request, reply) => sendPage(reply, renderFrontPage(await listRepositories(home.db))),
  });
  app.route({ method, url: "/healthz", handler: (_request, reply) => sendText(reply, "ok\n") });
  addContentRoutes(app, home, config);

  const queue = new EmbeddedQueue(home, log);
  addPulpApi(app, { home, config, queue }, new Gate(env), log);

  await listen(app, host, port);
  const worker = startWorker({ home, queue, settings: config, env, log });
  const bound = (app.server.address() as AddressInfo).port;
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${bound}`,
    async close() {
      // Downloads get a moment to end, but a slow one must not keep the server from stopping.
      const deadline = setTimeout(() => app.server.closeAllConnections(), DRAIN_MS);
      await app.close().finally(() => clearTimeout(deadline));
      await worker.stop();
    },
  };
}

async function listen(app: FastifyInstance, host: string, port: number): Promise<void> {
  try {
    await app.listen({ host, port });
  } catch (error) {
    const reason = systemCode(error) === "EADDRINUSE" ? "another program has that port" : messageOf(error);
    const message = `Cannot listen on ${host}:${port}: ${reason}. Choose another with --port or --host.`;
    throw new PubhouseError("cannot-listen", message, { cause: error });
  }
}
