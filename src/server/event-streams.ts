import { once } from "node:events";
import type { OutgoingHttpHeaders } from "node:http";
import type { FastifyInstance, FastifyReply } from "fastify";

export interface ServerEvent {
  readonly event: string;
  /** What a client that reconnects sends as `Last-Event-ID`. */
  readonly id?: number;
  /** Sent as JSON. */
  readonly data: unknown;
}

/** `signal` is aborted when the client leaves or the server stops. */
export type EventSource = (signal: AbortSignal) => AsyncIterable<ServerEvent>;

const KEEP_ALIVE_MS = 15_000;

/** Replies of server-sent events. They end at once when the server stops, and clients go to another. */
export class EventStreams {
  private readonly open = new Set<AbortController>();

  constructor(app: FastifyInstance) {
    app.addHook("preClose", (done) => {
      for (const stream of this.open) stream.abort();
      done();
    });
  }

  /** If `source` throws, the reply ends and the error is passed on. A client that comes back is told why. */
  async send(reply: FastifyReply, source: EventSource): Promise<void> {
    const { raw } = reply.hijack();
    if (raw.destroyed) return;
    raw.writeHead(200, {
      ...(reply.getHeaders() as OutgoingHttpHeaders),
      "content-type": "text/event-stream; charset=utf-8",
      "cache-control": "no-store",
      "x-accel-buffering": "no",
      // An idle connection that is left over would hold up a server that is stopping.
      connection: "close",
    });
    raw.write("retry: 1000\n\n");
    const stream = new AbortController();
    const { signal } = stream;
    const keepAlive = setInterval(() => raw.write(": keep-alive\n\n"), KEEP_ALIVE_MS);
    signal.addEventListener("abort", () => {
      clearInterval(keepAlive);
      this.open.delete(stream);
      raw.end();
    });
    raw.once("close", () => stream.abort());
    this.open.add(stream);
    try {
      for await (const { event, id, data } of source(signal)) {
        if (signal.aborted) break;
        const text = `event: ${event}\n${id === undefined ? "" : `id: ${id}\n`}data: ${JSON.stringify(data)}\n\n`;
        if (!raw.write(text)) await once(raw, "drain", { signal });
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      stream.abort();
    }
  }
}
