import type { FastifyRequest } from "fastify";
import { parseBaseUrl } from "../operations/base-url.js";
import type { Config } from "../operations/config.js";

/** Where clients reach this server. */
export function baseUrlOf(request: FastifyRequest, { publicUrl }: Config): string {
  // The Host header is the client's text, and ends up in a config file and a shell command.
  const asked = /^[\w.:[\]-]+$/.test(request.host)
    ? parseBaseUrl(`${request.protocol}://${request.host}`)
    : undefined;
  return publicUrl ?? asked ?? request.server.listeningOrigin;
}
