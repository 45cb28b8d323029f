import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { API_ROOT } from "../../formats/hub/paths.js";
import type { Hub } from "../../operations/hub/hub.js";
import type { Actor } from "../../operations/hub/rights.js";
import { messageOf } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import type { Gate } from "../access/gate.js";
import { type EventSource, EventStreams } from "../event-streams.js";
import { openApiDocument } from "./openapi.js";
import { readCall } from "./read-call.js";
import { Refusal, refusalOf } from "./refusal.js";
import { type HubRoute, statusOf } from "./route.js";
import { HUB_ROUTES } from "./routes.js";

const HEADERS = { "cache-control": "no-store", "x-content-type-options": "nosniff" };

/** The hub's own API. Cookies count for nothing here. */
export function addHubApi(root: FastifyInstance, hub: Hub, gate: Gate, log: Logger): void {
  const streams = new EventStreams(root);
  const explain = (error: unknown, { method, url }: FastifyRequest): Refusal => {
    const refusal = refusalOf(error);
    if (refusal.status >= 500) log.error(`${method} ${url.split("?")[0]}: ${messageOf(error)}`);
    return refusal;
  };

  async function serve(route: HubRoute, request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    const identify = (): Promise<Actor> => gate.actorOf(request);
    const actor = await identify();
    const given = await readCall(route, request);
    const answer = await route.handle({ ...given, hub, actor, request, reply, identify });
    reply.code(statusOf(route)).headers(HEADERS);
    if (route.answer === "events")
      return streams.send(reply, answer as EventSource).catch((error) => void explain(error, request));
    if (route.answer === "nothing") return reply.send();
    if (route.answer !== "bytes") return sendJson(reply, answer);
    return reply.type("application/octet-stream").header("content-disposition", "attachment").send(answer);
  }

  root.register(
    async (app) => {
      // A body is read only once its sender is known.
      app.removeAllContentTypeParsers();
      app.addContentTypeParser("*", (_request, _payload, done) => done(null));
      app.setErrorHandler((error, request, reply) => {
        const { status, headers, code, message, problems } = explain(error, request);
        // The rest of a refused body is dropped, so that its sender gets to read the answer.
        request.raw.resume();
        return sendJson(reply.code(status).headers(headers), { error: { code, message, problems } });
      });
      app.setNotFoundHandler(async (request) => {
        throw noRoute(request);
      });
      let document: object | undefined;
      app.get("/openapi.json", (_request, reply) => {
        document ??= openApiDocument(HUB_ROUTES);
        return sendJson(reply, document);
      });
      for (const route of HUB_ROUTES) {
        const url = route.path.replace(/\{(\w+)\}/g, ":$1");
        app.route({ method: route.method, url, handler: (request, reply) => serve(route, request, reply) });
      }
    },
    { prefix: API_ROOT },
  );
}

function sendJson(reply: FastifyReply, value: unknown): FastifyReply {
  return reply.headers(HEADERS).type("application/json; charset=utf-8").send(JSON.stringify(value));
}

function noRoute({ url }: FastifyRequest): Refusal {
  const fits = ({ path }: HubRoute): boolean =>
    new RegExp(`^${API_ROOT}${path.replace(/\{\w+\}/g, "[^/?]+")}(\\?|$)`).test(url);
  const allow = HUB_ROUTES.filter(fits)
    .map(({ method }) => method)
    .join(", ");
  return allow
    ? new Refusal(405, "usage", `This path takes ${allow}.`, [], { allow })
    : new Refusal(404, "not-found", `There is no such path. ${API_ROOT}/openapi.json lists them.`);
}
