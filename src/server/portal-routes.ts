import type { FastifyInstance, FastifyRequest } from "fastify";
import { Listing } from "../depot/gateway/listing.js";
import type { Home } from "../depot/home.js";
import { PORTAL_POLICY } from "../web/portal/layout.js";
import { Links, ORIGIN } from "../web/portal/links.js";
import { Portal } from "../web/portal/portal.js";
import { renderMissingPage } from "../web/portal/small-pages.js";
import { STYLESHEET, STYLESHEET_PATH } from "../web/portal/style.js";
import { sendPage, sendText } from "./replies.js";

type PortalRequest = FastifyRequest<{ Params: { "*": string }; Querystring: { download?: unknown } }>;

/** The download pages, which are open to all. A protected file is still guarded where it is served. */
export function addPortalRoutes(app: FastifyInstance, home: Home): void {
  const method = ["GET", "HEAD"];
  app.route({ method, url: "/downloads", handler: (_request, reply) => reply.redirect("downloads/", 302) });
  app.route({
    method,
    url: `/downloads/${STYLESHEET_PATH}`,
    handler: (_request, reply) => sendText(reply, STYLESHEET, "text/css"),
  });
  app.route({
    method,
    url: "/downloads/*",
    async handler({ params: { "*": path }, query }: PortalRequest, reply) {
      const answer = await new Portal(new Listing(home.db), "server").answer(path);
      if (!answer)
        return sendPage(reply.code(404), renderMissingPage(new Links(path, "server")), PORTAL_POLICY);
      if ("page" in answer) return sendPage(reply, answer.page, PORTAL_POLICY);
      const save = query.download !== undefined && answer.file?.url.startsWith(ORIGIN);
      return reply
        .header("cache-control", "no-cache")
        .redirect(answer.redirect + (save ? "?download" : ""), 302);
    },
  });
}
