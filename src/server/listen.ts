import type { AddressInfo, Socket } from "node:net";
import type { FastifyInstance } from "fastify";
import { messageOf, PubhouseError, systemCode } from "../task/errors.js";

/** How long open requests get to end. A slow download must not keep the server from stopping. */
const DRAIN_MS = 5000;
const SWEEP_EVERY_MS = 50;

const REASONS: Readonly<Record<string, string>> = {
  EADDRINUSE: "another program has that port",
  EACCES: "this user may not open that port",
  EADDRNOTAVAIL: "this machine has no such address",
};

/** Gives `host:port` as a URL has it. `flags` are those by which the user chose them. */
export async function listen(
  app: FastifyInstance,
  host: string,
  port: number,
  flags: string,
): Promise<string> {
  try {
    await app.listen({ host, port });
  } catch (error) {
    const reason = REASONS[systemCode(error) ?? ""] ?? messageOf(error);
    const message = `Cannot listen on ${host}:${port}: ${reason}. Choose another with ${flags}.`;
    throw new PubhouseError("cannot-listen", message, { cause: error });
  }
  return `${host.includes(":") ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
}

/** Call it before listening. What it gives closes the server, once the open requests have had their time. */
export function prepareDrain(app: FastifyInstance): () => Promise<void> {
  // Node's own closeAllConnections misses a client that never finishes its TLS handshake.
  const sockets = new Set<Socket>();
  app.server.on("connection", (socket: Socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  return async () => {
    const deadline = setTimeout(() => {
      for (const socket of sockets) socket.destroy();
    }, DRAIN_MS);
    // A connection that is kept alive after its last answer would be waited for until the deadline.
    const sweep = setInterval(() => app.server.closeIdleConnections(), SWEEP_EVERY_MS);
    try {
      await app.close();
    } finally {
      clearTimeout(deadline);
      clearInterval(sweep);
    }
  };
}
