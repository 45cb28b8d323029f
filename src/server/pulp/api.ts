import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { API_ROOT } from "../../formats/pulp/document.js";
import { asPulpError, uncoded } from "../../formats/pulp/errors.js";
import { messageOf, PubhouseError } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import type { Gate } from "../access/gate.js";
import { rightsNamedIn } from "../access/named-in-body.js";
import { leaveBodiesUnread } from "../unread-bodies.js";
import { readJson, readObject } from "./read-body.js";
import { type Answer, type Api, Reply, type Route } from "./route.js";
import { OUT_OF_SCOPE, ROUTES } from "./routes/index.js";
import { errorReply, sendAnswer } from "./send-answer.js";

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

type Handler = (request: FastifyRequest, reply: FastifyReply) => Promise<FastifyReply>;

/** The Pulp 2 REST API. */
export function addPulpApi(root: FastifyInstance, api: Api, gate: Gate, log: Logger): void {
  const answering =
    (respond: (request: FastifyRequest) => Promise<Answer>): Handler =>
    async (request, reply) => {
      try {
        return await sendAnswer(reply, await respond(request));
      } catch (error) {
        const isExpected = error instanceof PubhouseError;
        const failure = isExpected
          ? asPulpError(error)
          : uncoded(500, "The server failed. Its log says why.");
        if (failure.status === 500)
          log.error(`${request.method} ${request.url.split("?")[0]}: ${messageOf(error)}`);
        return sendAnswer(reply, errorReply(request, failure));
      }
    };

  root.register(async (app) => {
    leaveBodiesUnread(app);

    for (const route of ROUTES) {
      // The router takes nothing for a name, so that `repositories/` would reach `repositories/:repository`.
      const handler = answering((request) =>
        Object.values(request.params as object).includes("")
          ? unrouted(request, gate)
          : call(route, request, api, gate),
      );
      const url = API_ROOT + route.path;
      // Health checks often ask with HEAD.
      const method = route.needs === null && route.method === "GET" ? ["GET", "HEAD"] : route.method;
      for (const spelling of [url, url.slice(0, -1)]) app.route({ method, url: spelling, handler });
    }
    app.route({
      method: METHODS,
      url: `${API_ROOT}*`,
      handler: answering((request) => unrouted(request, gate)),
    });
  });
}

async function call(route: Route, request: FastifyRequest, api: Api, gate: Gate): Promise<Answer> {
  const params = request.params as Record<string, string>;
  // Built from the route, so that no spelling of a URL can name another resource than the one it reaches.
  const resource = `/v2/${route.path.replace(/:(\w+)/g, (_all, name: string) => (params[name] ?? "").replaceAll("/", "%2F"))}`;
  const user = route.needs === null ? "" : await gate.admit(request, route.needs, resource);
  const queryStart = request.url.indexOf("?");
  return route.handle({
    ...api,
    user,
    query: new URLSearchParams(queryStart < 0 ? "" : request.url.slice(queryStart)),
    stream: request.raw,
    param: (name) => params[name] ?? "",
    async body() {
      const body = await readObject(request.raw);
      for (const right of rightsNamedIn(body, route.path))
        await gate.authorize(user, right.operation, right.resource);
      return body;
    },
    json: () => readJson(request.raw),
  });
}

async function unrouted(request: FastifyRequest, gate: Gate): Promise<Answer> {
  const path = `${request.url.split("?")[0]}/`.replace(/\/+/g, "/").slice(API_ROOT.length);
  const feature = OUT_OF_SCOPE.find(([start]) => path.startsWith(start))?.[1];
  if (feature) {
    await gate.admit(request, "READ", `/v2/${path}`);
    // Not 501: clients retry for minutes after any status but 404 and 409.
    throw uncoded(404, `${feature} are out of pubhouse's scope, and not supported.`);
  }
  const allowed = ROUTES.filter((route) =>
    new RegExp(`^${route.path.replace(/:\w+/g, "[^/]+")}$`).test(path),
  );
  if (allowed.length === 0) return new Reply(404, null);
  const allow = [...new Set(allowed.map(({ method }) => method))].join(", ");
  const { body } = errorReply(request, uncoded(405, `This path takes ${allow}.`));
  return new Reply(405, body, { allow });
}
