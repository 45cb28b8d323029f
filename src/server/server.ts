import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { type FastifyInstance, type FastifyReply, fastify } from "fastify";
import { createFirstAdmin } from "../depot/accounts/admin.js";
import type { Home } from "../depot/home.js";
import { openQueue } from "../depot/queue/open-queue.js";
import { startTasks } from "../depot/queue/worker.js";
import { OnDemand } from "../depot/sync/on-demand.js";
import type { Config } from "../operations/config.js";
import { Hub } from "../operations/hub/hub.js";
import { startHubWorker } from "../operations/hub/worker.js";
import { messageOf } from "../task/errors.js";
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
import { listen, prepareDrain } from "./listen.js";
import { addMonitoring } from "./monitoring/routes.js";
import { type AccessLog, pathOf, Traffic } from "./monitoring/traffic.js";
import { addPages } from "./pages/routes.js";
import { addPortalRoutes } from "./portal-routes.js";
import { addPulpApi } from "./pulp/api.js";
import { sendText } from "./replies.js";
import { addSignatureRoutes } from "./signature-routes.js";

export interface RunningServer {
  readonly url: string;
  /** The password that this start made for `admin`. It is kept nowhere, so show it. */
  readonly adminPassword?: string;
  /** Takes no more work, and goes on answering until its jobs have ended and `delay` milliseconds are over. */
  close(delay?: number): Promise<void>;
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
  /** The level at which each request is logged. Without it none is. */
  readonly accessLog?: AccessLog["level"];
  /** How many tasks and jobs run at once. With 0 they are all left to other processes. */
  readonly concurrency?: number;
}

/** Serves a home. Every request asks the database, so a new publication is served at once. */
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
  accessLog = owner && "debug",
  concurrency,
}: ServerOptions): Promise<RunningServer> {
  const tls = tlsFiles && (await loadTls(tlsFiles));
  const traffic = new Traffic(accessLog && { level: accessLog, log: log.named("pubhouse.access") });
  const app: FastifyInstance = fastify({
    ...(tls && { https: tls.https }),
    trustProxy: trustedProxies ? [...trustedProxies] : false,
    exposeHeadRoutes: false,
    forceCloseConnections: "idle",
    routerOptions: { ignoreDuplicateSlashes: true, maxParamLength: 1000 },
    frameworkErrors(_error, request, reply: FastifyReply) {
      traffic.watch(request, reply);
      void sendText(reply.code(400), "The URL is malformed. Write a percent sign as %25.\n");
    },
  });
  app.addHook("onRequest", (request, reply, done) => {
    traffic.watch(request, reply);
    done();
  });
  app.setNotFoundHandler((_request, reply) => sendText(reply.code(404), "Not found.\n"));
  app.setErrorHandler((error: Error & { statusCode?: number }, request, reply) => {
    if (error.statusCode !== undefined && error.statusCode < 500)
      return sendText(reply.code(error.statusCode), `${error.message}\n`);
    log.error(`${request.method} ${pathOf(request.url)}: ${messageOf(error)}`);
    return sendText(reply.code(500), "The server failed. Its log says why.\n");
  });

  const gate = owner
    ? closeToOthers(app, new PrivateGate(home, owner))
    : new Gate(home, tls?.clientAuthorities);
  const onDemand = new OnDemand(home, config, env, log);
  app.addHook("onClose", () => onDemand.close());
  addContentRoutes(app, home, config, gate, onDemand);
  addImageRoutes(app, home, config);
  addSignatureRoutes(app, home);
  addPortalRoutes(app, home);

  const queue = openQueue(home, log);
  addPulpApi(app, { home, config, queue }, gate, log);
  addGatewayApi(app, home, gate);
  const hub = new Hub(home, config, queue);
  addHubApi(app, hub, gate, log);
  addPages(app, hub, gate, log);

  const stopping = new AbortController();
  addMonitoring(app, { home, queue, log, traffic, stopping: stopping.signal });

  const drain = prepareDrain(app);
  const authority = await listen(app, host, port, "--port or --host");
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
    : concurrency === 0
      ? undefined
      : startHubWorker({ home, config, env, log }, queue, concurrency);
  const bound = app.server.address() as AddressInfo;
  const warning = transportWarning(bound.address, tls);
  if (warning) log.warning(warning);
  return {
    adminPassword,
    url: `${tls ? "https" : "http"}://${authority}`,
    async close(delay = 0) {
      stopping.abort();
      // Whoever follows a job's log still hears how it ends.
      await Promise.all([worker?.stop(), sleep(delay)]).finally(drain);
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
