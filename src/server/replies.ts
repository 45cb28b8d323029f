import type { FastifyReply } from "fastify";
import type { PulpError } from "../formats/pulp/errors.js";
import { PAGE_POLICY } from "../web/page.js";

export function sendText(reply: FastifyReply, text: string, type = "text/plain"): FastifyReply {
  return changeable(reply).type(`${type}; charset=utf-8`).send(text);
}

export function sendPage(reply: FastifyReply, page: string, policy: string = PAGE_POLICY): FastifyReply {
  return changeable(reply)
    .header("content-security-policy", policy)
    .type("text/html; charset=utf-8")
    .send(page);
}

/** What tells a client to log in, or to wait. */
export function refusalHeaders({ status, data }: PulpError): Record<string, string> {
  if (status === 401) return { "www-authenticate": 'Basic realm="pubhouse", charset="UTF-8"' };
  return status === 429 ? { "retry-after": String(data.retry_after ?? 1) } : {};
}

// A reply that has been marked as private stays so.
function changeable(reply: FastifyReply): FastifyReply {
  return reply.headers({
    "cache-control": reply.getHeader("cache-control") ?? "no-cache",
    "x-content-type-options": "nosniff",
  });
}
