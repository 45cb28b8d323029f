import { STATUS_CODES } from "node:http";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { endWebSession, startWebSession } from "../../depot/accounts/web-sessions.js";
import type { Hub } from "../../operations/hub/hub.js";
import { messageOf } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import { formatLimit } from "../../task/words.js";
import { HUB_POLICY, HUB_SCRIPT, HUB_STYLE } from "../../web/hub/assets.js";
import { linkTo, type Page, renderHubPage, type Viewer } from "../../web/hub/frame.js";
import { loginPage, refusalPage } from "../../web/hub/small-pages.js";
import type { Gate } from "../access/gate.js";
import { baseUrlOf } from "../base-url.js";
import { EventStreams } from "../event-streams.js";
import { refusalOf } from "../hub/refusal.js";
import { pathOf } from "../monitoring/traffic.js";
import { sendPage, sendText } from "../replies.js";
import { pageEvents } from "./live.js";
import { ACTIONS, FILES, PAGES, type Visit } from "./pages.js";
import { requireCsrf, requireOwnOrigin, sessionOf, setSessionCookie, type WebSession } from "./session.js";

const MAX_FORM_BYTES = 16 * 1024;
/** A login leads on only to a page of the hub. */
const NEXT_PAGE = /^[a-z]+(\/[\w.%-]+)?$/;

/** The hub's pages. Only a session counts here, and it counts nowhere else. */
export function addPages(root: FastifyInstance, hub: Hub, gate: Gate, log: Logger): void {
  const { db } = hub.home;
  const streams = new EventStreams(root);
  const logFailure = (request: FastifyRequest, error: unknown): void => {
    if (refusalOf(error).status >= 500)
      log.error(`${request.method} ${pathOf(request.url)}: ${messageOf(error)}`);
  };
  const loggedIn =
    (handle: (visit: Visit, reply: FastifyReply, session: WebSession) => Promise<unknown>) =>
    async (request: FastifyRequest, reply: FastifyReply): Promise<unknown> => {
      const session = await sessionOf(db, request);
      const viewer = viewerOf(request, session);
      const next = pathOf(request.url).split("/").filter(Boolean).slice(1, 3).join("/");
      if (!session) return reply.redirect(`${linkTo(viewer, "login")}?${new URLSearchParams({ next })}`, 303);
      const fields = fieldsOf(request);
      if (request.method === "POST") requireCsrf(session, fields);
      const { id = "", name = "" } = request.params as Record<string, string>;
      const base = baseUrlOf(request, hub.config);
      return handle({ hub, actor: { login: session.login }, viewer, base, id, name, fields }, reply, session);
    };

  async function logIn(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    const fields = fieldsOf(request);
    const [login = "", password = "", next = ""] = ["login", "password", "next"].map(
      (name) => fields.get(name) ?? "",
    );
    const viewer = viewerOf(request);
    try {
      await gate.checkPassword(request, { login: login.trim(), password });
    } catch (error) {
      const { status, message } = refusalOf(error);
      if (status !== 401 && status !== 429) throw error;
      const failure = status === 401 ? "The account or the password is wrong." : message;
      return send(reply.code(status === 401 ? 403 : status), viewer, loginPage(viewer, next, login, failure));
    }
    setSessionCookie(reply, hub.config, await startWebSession(db, login.trim()));
    return reply.redirect(`${viewer.top}hub/${NEXT_PAGE.test(next) ? next : "releases"}`, 303);
  }

  const pages = async (app: FastifyInstance): Promise<void> => {
    app.removeAllContentTypeParsers();
    const form = { parseAs: "string", bodyLimit: MAX_FORM_BYTES } as const;
    app.addContentTypeParser("application/x-www-form-urlencoded", form, (_request, body, done) =>
      done(null, body),
    );
    app.addHook("onRequest", async (request, reply) => {
      reply.headers({ "cache-control": "no-store", "referrer-policy": "same-origin" });
      if (request.method === "POST") requireOwnOrigin(request);
    });
    app.setErrorHandler(async (error, request, reply) => {
      logFailure(request, error);
      const { status, message: said } = refusalOf(error);
      const message =
        status === 413 ? `The form is larger than the limit of ${formatLimit(MAX_FORM_BYTES)}.` : said;
      const viewer = viewerOf(request, await sessionOf(db, request).catch(() => undefined));
      return send(
        reply.code(status),
        viewer,
        refusalPage(viewer, STATUS_CODES[status] ?? "Refused", message),
      );
    });

    app.get("/", (request, reply) => reply.redirect(linkTo(viewerOf(request), "releases"), 302));
    app.get("/style.css", (_request, reply) => sendText(reply, HUB_STYLE, "text/css"));
    app.get("/live.js", (_request, reply) => sendText(reply, HUB_SCRIPT, "text/javascript"));
    app.get("/login", (request, reply) =>
      send(reply, viewerOf(request), loginPage(viewerOf(request), fieldsOf(request).get("next") ?? "")),
    );
    app.post("/login", logIn);
    app.post(
      "/logout",
      loggedIn(async ({ viewer }, reply, { secret }) => {
        await endWebSession(db, secret);
        setSessionCookie(reply, hub.config);
        return reply.redirect(viewer.top, 303);
      }),
    );
    for (const [path, { render, stamp, isLive }] of Object.entries(PAGES)) {
      app.get(
        `/${path}`,
        loggedIn(async (visit, reply) => {
          const shown = isLive ? visit.fields.get("live") : null;
          if (shown === null) return send(reply, visit.viewer, await render(visit), isLive);
          const page = {
            render: () => render(visit),
            stamp: stamp && (() => stamp(visit)),
            isLoggedIn: async () => (await sessionOf(db, reply.request)) !== undefined,
          };
          return streams
            .send(reply, (signal) => pageEvents(page, shown, signal))
            .catch((error) => logFailure(reply.request, error));
        }),
      );
    }
    for (const [path, read] of Object.entries(FILES)) {
      app.get(
        `/${path}`,
        loggedIn(async (visit, reply) => {
          const content = await read(visit);
          const headers = { "content-disposition": "attachment", "x-content-type-options": "nosniff" };
          return reply.type("application/octet-stream").headers(headers).send(content);
        }),
      );
    }
    for (const [path, act] of Object.entries(ACTIONS)) {
      app.post(
        `/${path}`,
        loggedIn(async (visit, reply) => {
          const { id, release } = await act(visit);
          return reply.redirect(
            release === null ? linkTo(visit.viewer, "jobs", id) : linkTo(visit.viewer, "releases", release),
            303,
          );
        }),
      );
    }
  };
  root.register(pages, { prefix: "/hub" });
}

function viewerOf({ url }: FastifyRequest, session?: WebSession): Viewer {
  return { top: "../".repeat(pathOf(url).split("/").length - 2) || "./", session };
}

function fieldsOf({ method, body, url }: FastifyRequest): URLSearchParams {
  return new URLSearchParams(method === "POST" ? String(body ?? "") : url.replace(/^[^?]*/, ""));
}

function send(reply: FastifyReply, viewer: Viewer, page: Page, isLive?: boolean): FastifyReply {
  return sendPage(reply, renderHubPage(viewer, page, isLive), HUB_POLICY);
}
