import { createHmac, timingSafeEqual } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import { loginOfWebSession, SESSION_SECONDS } from "../../depot/accounts/web-sessions.js";
import type { Database } from "../../depot/database/database.js";
import type { Config } from "../../operations/config.js";
import { PubhouseError } from "../../task/errors.js";

export interface WebSession {
  readonly secret: string;
  readonly login: string;
  /** Each of its forms carries this, which no other site can know. */
  readonly csrf: string;
}

const COOKIE = "pubhouse_session";

export async function sessionOf(db: Database, { headers }: FastifyRequest): Promise<WebSession | undefined> {
  const secret = new RegExp(`(?:^|;\\s*)${COOKIE}=([\\w-]{43})(?:;|$)`).exec(headers.cookie ?? "")?.[1];
  const login = secret && (await loginOfWebSession(db, secret));
  if (!secret || !login) return undefined;
  return { secret, login, csrf: createHmac("sha256", secret).update("csrf").digest("base64url") };
}

/** Without a secret, the cookie is removed. */
export function setSessionCookie(reply: FastifyReply, { publicUrl }: Config, secret = ""): void {
  // `publicUrl` may be a CDN's, so it tells only of requests that came by its name.
  const isSecure =
    reply.request.protocol === "https" || publicUrl?.startsWith(`https://${reply.request.host}`);
  const attributes = `Path=/; Max-Age=${secret ? SESSION_SECONDS : 0}; HttpOnly; SameSite=Lax${isSecure ? "; Secure" : ""}`;
  reply.header("set-cookie", `${COOKIE}=${secret}; ${attributes}`);
}

/** The login form has no session yet, so this is all that keeps another site from posting it. */
export function requireOwnOrigin({ headers, host }: FastifyRequest): void {
  const { "sec-fetch-site": site, origin } = headers;
  const isOwn =
    site === undefined
      ? origin === undefined || URL.parse(origin)?.host === host
      : site === "same-origin" || site === "none";
  if (!isOwn)
    throw new PubhouseError("forbidden", "This form was sent from another site, so nothing was done.");
}

export function requireCsrf({ csrf }: WebSession, form: URLSearchParams): void {
  const [own, given] = [Buffer.from(csrf), Buffer.from(form.get("csrf") ?? "")];
  if (own.length !== given.length || !timingSafeEqual(own, given))
    throw new PubhouseError(
      "forbidden",
      "This form is from an earlier login, so nothing was done. Load the page again.",
    );
}
