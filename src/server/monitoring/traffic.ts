import type { Socket } from "node:net";
import type { FastifyReply, FastifyRequest } from "fastify";
import { Histogram, type Metric, type Sample } from "../../formats/prometheus.js";
import type { Logger } from "../../task/logger.js";

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60, 300];
/** As nginx writes it: the client left before any answer. */
const CLIENT_LEFT = 499;

/** By the start of the path; the first that fits counts. A label is never a client's own text. */
const ROUTE_CLASSES: readonly (readonly [prefix: string, name: string])[] = [
  ["/pulp/api/", "pulp-api"],
  ["/pulp/", "content"],
  ["/content/", "content"],
  ["/v2/", "images"],
  ["/signatures/", "images"],
  ["/extensions/", "images"],
  ["/downloads", "downloads"],
  ["/content-gateway/", "gateway-api"],
  ["/api/hub/", "hub-api"],
  ["/healthz", "monitoring"],
  ["/readyz", "monitoring"],
  ["/metrics", "monitoring"],
];

class Tally {
  readonly byStatus = new Map<number, number>();
  readonly seconds = new Histogram(SECONDS);
  bytes = 0;
}

export interface AccessLog {
  readonly log: Logger;
  readonly level: "info" | "debug";
}

/** Counts this process's requests, and logs them if asked to. */
export class Traffic {
  private readonly tallies = new Map<string, Tally>();
  private readonly bytesCounted = new WeakMap<Socket, number>();

  constructor(private readonly accessLog?: AccessLog) {}

  watch(request: FastifyRequest, { raw: response }: FastifyReply): void {
    const start = performance.now();
    const { socket, url = "" } = request.raw;
    // A closed socket no longer knows its peer.
    const client = this.accessLog && request.ip;
    // Unlike Fastify's onResponse, this also sees a download that was broken off.
    response.on("close", () => {
      const seconds = (performance.now() - start) / 1000;
      const status = response.headersSent ? response.statusCode : CLIENT_LEFT;
      const bytes = this.newBytesOf(socket);
      const tally = this.tallyOf(url);
      tally.byStatus.set(status, (tally.byStatus.get(status) ?? 0) + 1);
      tally.seconds.observe(seconds);
      tally.bytes += bytes;
      if (!this.accessLog) return;
      const { method } = request;
      const path = pathOf(url);
      const ms = Math.round(seconds * 10_000) / 10;
      const event = { type: "request", client, method, path, status, bytes, ms };
      this.accessLog.log[this.accessLog.level](
        `${method} ${path} ${status} ${bytes}B ${ms}ms ${client}`,
        event,
      );
    });
  }

  metrics(): Metric[] {
    const each = (samples: (route: string, tally: Tally) => Sample[]): Sample[] =>
      [...this.tallies].flatMap(([route, tally]) => samples(route, tally));
    return [
      {
        name: "pubhouse_http_requests_total",
        type: "counter",
        help: "Requests that have ended.",
        samples: each((route, { byStatus }) =>
          [...byStatus].map(([status, value]) => ({ labels: { route, status: `${status}` }, value })),
        ),
      },
      {
        name: "pubhouse_http_request_duration_seconds",
        type: "histogram",
        help: "Time from a request's headers to the last byte of its answer.",
        samples: each((route, { seconds }) => seconds.samples({ route })),
      },
      {
        name: "pubhouse_http_sent_bytes_total",
        type: "counter",
        help: "Bytes of answers, with their headers.",
        samples: each((route, { bytes }) => [{ labels: { route }, value: bytes }]),
      },
    ];
  }

  private tallyOf(url: string): Tally {
    const route = ROUTE_CLASSES.find(([prefix]) => url.startsWith(prefix))?.[1] ?? "other";
    const tally = this.tallies.get(route) ?? new Tally();
    this.tallies.set(route, tally);
    return tally;
  }

  private newBytesOf(socket: Socket): number {
    const before = this.bytesCounted.get(socket) ?? 0;
    // A TLS socket that has been destroyed may have forgotten its count.
    const now = Math.max(socket.bytesWritten || 0, before);
    this.bytesCounted.set(socket, now);
    return now - before;
  }
}

/** Without the query, and without the `user:password@host` that a request for a proxy begins with. */
export function pathOf(url: string): string {
  return url.replace(/^[a-z]+:\/\/[^/]*/i, "").replace(/[?#].*/s, "");
}
