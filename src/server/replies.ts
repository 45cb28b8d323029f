import type { FastifyReply } from "fastify";
import { PAGE_POLICY } from "../web/page.js";

const CHANGEABLE = { "cache-control": "no-cache", "x-content-type-options": "nosniff" };

export function sendText(reply: FastifyReply, text: string): FastifyReply {
  return reply.headers(CHANGEABLE).type("text/plain; charset=utf-8").send(text);
}

export function sendPage(reply: FastifyReply, page: string): FastifyReply {
  return reply
    .headers(CHANGEABLE)
    .header("content-security-policy", PAGE_POLICY)
    .type("text/html; charset=utf-8")
    .send(page);
}
