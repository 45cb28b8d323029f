import type { AddressInfo, Socket } from "node:net";
import { type FastifyInstance, type FastifyReply, fastify } from "fastify";
import { createFirstAdmin } from "../depot/accounts/admin.js";
import type { Home } from "../depot/home.js";
import { EmbeddedQueue } from "../depot/queue/embedded-queue.js";
import { startTasks } from "../depot/queue/worker.js";
import { OnDemand } from "../depot/sync/on-demand.js";
import type { Config } from "../operations/config.js";
import { Hub } from "../operations/hub/hub.js";
import { startHubWorker } from "../operations/hub/worker.js";
import { messageOf, PubhouseError, systemCode } from "../task/errors.js";
import type { Logger } from "../task/logger.js";
import type { Environment } from "../task/task.js";
import type { Credentials } from "./access/credentials.js";
import { Gate } from "./access/gate.js";
import { PrivateGate } from "./access/private-gate.js";
import { loadTls, type TlsFiles, transportWarning } from "./access/tls.js";
import { addContentRoutes } from "./content-routes.js";
import { addGatewayApi } from "./gateway/api.js";
import { addHubApi } from "./hub/api.js";
import { addImageRoutes } from "./image-routes.js";
import { addPages } from "./pages/routes.js";
import { addPortalRoutes } from "./portal-routes.js";
import { addPulpApi } from "./pulp/api.js";
import { sendText } from "./replies.js";
import { addSignatureRoutes } from "./signature-routes.js";

export interface RunningServer {
  readonly url: string;
  /** The password that this start made for `admin`. It is kept nowhere, so show it. */
  readonly adminPassword?: string;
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
  readonly tls?: TlsFiles;
  /** Addresses or ranges of reverse proxies, whose `X-Forwarded-` headers are believed. */
  readonly trustedProxies?: readonly string[];
  /** Makes the server private: it answers only this caller, touches no account and fires no schedule. */
  readonly owner?: Credentials;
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
  tls: tlsFiles,
  trustedProxies,
  owner,
}: ServerOptions): Promise<RunningServer> {
  const tls = tlsFiles && (await loadTls(tlsFiles));
  const app: FastifyInstance = fastify({
    ...(tls && { https: tls.https }),
    trustProxy: trustedProxies ? [...trustedProxies] : false,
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

  const gate = owner
    ? closeToOthers(app, new PrivateGate(home, owner))
    : new Gate(home, tls?.clientAuthorities);
  app.route({
    method: ["GET", "HEAD"],
    url: "/healthz",
    handler: (_request, reply) => sendText(reply, "ok\n"),
  });
  const onDemand = new OnDemand(home, config, env, log);
  app.addHook("onClose", () => onDemand.close());
  addContentRoutes(app, home, config, gate, onDemand);
  addImageRoutes(app, home, config);
  addSignatureRoutes(app, home);
  addPortalRoutes(app, home);

  const queue = new EmbeddedQueue(home, log);
  addPulpApi(app, { home, config, queue }, gate, log);
  addGatewayApi(app, home, gate);
  const hub = new Hub(home, config, queue);
  addHubApi(app, hub, gate, log);
  addPages(app, hub, gate, log);

  const cutConnections = trackConnections(app);
  await listen(app, host, port);
  // Only a server that runs may change the password, or make one that nobody would see.
  const given = owner ? undefined : env.PUBHOUSE_ADMIN_PASSWORD;
  const adminIsSet = given
    ? gate
        .setAdminPassword(given)
        .catch((error) => log.error(`The password of admin could not be set: ${messageOf(error)}`))
    : undefined;
  const adminPassword =
    given || owner
      ? undefined
      : await createFirstAdmin(home.db).catch(async (error) => {
          await app.close();
          throw error;
        });
  const worker = owner
    ? startTasks({ home, queue, settings: config, env, log })
    : startHubWorker({ home, config, env, log }, queue);
  const bound = app.server.address() as AddressInfo;
  const warning = transportWarning(bound.address, tls);
  if (warning) log.warning(warning);
  return {
    adminPassword,
    url: `${tls ? "https" : "http"}://${host.includes(":") ? `[${host}]` : host}:${bound.port}`,
    async close() {
      // Downloads get a moment to end, but a slow one must not keep the server from stopping.
      const deadline = setTimeout(cutConnections, DRAIN_MS);
      await app.close().finally(() => clearTimeout(deadline));
      await worker.stop();
      await adminIsSet;
    },
  };
}

function closeToOthers(app: FastifyInstance, gate: PrivateGate): Gate {
  app.addHook("onRequest", (request, reply, done) => {
    if (gate.isOwner(request)) done();
    else void sendText(reply.code(403), "This server is private.\n");
  });
  return gate;
}

// Node's own closeAllConnections misses a client that never finishes its TLS handshake.
function trackConnections(app: FastifyInstance): () => void {
  const sockets = new Set<Socket>();
  app.server.on("connection", (socket: Socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  return () => {
    for (const socket of sockets) socket.destroy();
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
