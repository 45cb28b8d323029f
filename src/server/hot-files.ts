import type { FastifyReply, FastifyRequest } from "fastify";
import { ChangeWatch } from "../depot/database/change-watch.js";
import type { Home } from "../depot/home.js";

const MAX_BYTES = 32 * 2 ** 20;
/** What an entry costs beside its body. */
const ENTRY_BYTES = 1024;

/** Keeps the replies for small, open files, until anything in the database changes. */
export class HotFiles {
  private readonly watch: ChangeWatch;
  private readonly replies = new Map<string, { readonly headers: string[]; readonly body: Buffer }>();
  private readonly offers = new WeakMap<FastifyRequest, string>();
  private stamp = "";
  private bytes = 0;

  constructor(home: Home) {
    this.watch = new ChangeWatch(home);
  }

  /** Answers from memory, or else through `send`, which calls `offer` if anybody may be given its reply. */
  async answer(
    request: FastifyRequest,
    reply: FastifyReply,
    send: (offer: () => void) => unknown,
  ): Promise<unknown> {
    if (!isPlain(request)) return send(() => {});
    const stamp = await this.watch.stamp();
    if (stamp !== this.stamp) this.startAfresh(stamp);
    const kept = this.replies.get(request.url);
    if (!kept) return send(() => this.offers.set(request, stamp));
    reply.hijack().raw.writeHead(200, kept.headers).end(kept.body);
    return reply;
  }

  /** Call it with every reply that is about to be sent. */
  notice(request: FastifyRequest, reply: FastifyReply, body: unknown): void {
    if (this.offers.get(request) !== this.stamp || reply.statusCode !== 200 || !Buffer.isBuffer(body)) return;
    if (this.bytes > MAX_BYTES) this.startAfresh(this.stamp);
    const own = Object.entries(reply.getHeaders()).filter(([name]) => name !== "connection");
    this.replies.set(request.url, { headers: own.flat().map(String), body });
    this.bytes += body.length + ENTRY_BYTES;
  }

  private startAfresh(stamp: string): void {
    this.stamp = stamp;
    this.replies.clear();
    this.bytes = 0;
  }
}

function isPlain({ method, headers }: FastifyRequest): boolean {
  return method === "GET" && (headers.range ?? headers["if-match"] ?? headers["if-none-match"]) === undefined;
}
