import type { IncomingHttpHeaders } from "node:http";
import { buffer } from "node:stream/consumers";
import { listen } from "./loopback.js";
import { answer, type Reply, refusal, type Stored } from "./registry-api.js";
import { Gate } from "./registry-gate.js";

export interface RegistryOptions {
  /** Default: open to all. */
  auth?: "basic" | "token";
  /** Passwords by user. Default: `user` with `secret`. */
  users?: Record<string, string>;
  /** Default: a user may do everything, and a stranger nothing. */
  allows?: (user: string | undefined, repository: string, action: string) => boolean;
  /** Tokens lapse after so many requests. */
  tokenUses?: number;
  /** Challenges name no scope. */
  scopeless?: boolean;
  /** Default: "tag", which takes digests too. "digest" is distribution 2.8. */
  deletes?: "tag" | "digest" | "forbidden";
  /** Has the referrers API. Default: true. */
  referrers?: boolean;
  /** Default: true. Without, a mount opens an upload. */
  mounts?: boolean;
  /** Of tags and referrers. */
  pageSize?: number;
  /** Serves Docker images to old clients as schema 1, and a list as its amd64 image. */
  converts?: boolean;
  /**
   * Is a Quay, whose own API takes this token. It refuses a token request that names `delete`, makes a repository
   * on granting `push`, and lists no referrers of a manifest that it lacks.
   */
  quayToken?: string;
}

export interface SeenRequest {
  method: string;
  path: string;
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  body: Buffer;
  /** Undefined until it is answered, or if it was cut. */
  status?: number;
}

/** An answer in place of the real one. Status 400 is never retried, and a 5xx is retried with no pause. */
export interface Fault extends Partial<Reply> {
  /** The request takes effect first. */
  after?: boolean;
  /** Cuts the connection. */
  cut?: boolean;
}

/** A registry in memory. Its `options` and its `hook` may be changed while it runs. */
export class TestRegistry {
  /** Such as `127.0.0.1:40123`. */
  host = "";
  readonly requests: SeenRequest[] = [];
  readonly repositories = new Map<string, Stored>();
  readonly uploads = new Map<string, Buffer>();
  /** Sees each request first. It may wait, and it may give a fault. */
  hook?: (request: SeenRequest) => Fault | undefined | Promise<Fault | undefined>;
  private readonly gate = new Gate(this);

  constructor(readonly options: RegistryOptions) {}

  get url() {
    return `http://${this.host}`;
  }

  /** The requests that could have changed something. */
  get writes() {
    return this.requests.filter(
      ({ method, status }) => !["GET", "HEAD"].includes(method) && (status ?? 0) < 300,
    );
  }

  /** An auth.json for it, also good for `DOCKER_AUTH_CONFIG`. */
  authJson(user = "user", password = this.options.users?.[user] ?? "secret") {
    return JSON.stringify({ auths: { [this.host]: { auth: btoa(`${user}:${password}`) } } });
  }

  /** Digests by tag. */
  tags(repository: string): Record<string, string> {
    return Object.fromEntries(this.repositories.get(repository)?.tags ?? []);
  }

  manifest(repository: string, reference: string) {
    const stored = this.repositories.get(repository);
    return stored?.manifests.get(stored.tags.get(reference) ?? reference);
  }

  blob(repository: string, digest: string) {
    return this.repositories.get(repository)?.blobs.get(digest);
  }

  /** Makes it if need be. */
  repository(name: string): Stored {
    const stored = this.repositories.get(name) ?? { blobs: new Map(), manifests: new Map(), tags: new Map() };
    this.repositories.set(name, stored);
    return stored;
  }

  /** Undefined cuts the connection. */
  async reply(request: SeenRequest): Promise<Reply | undefined> {
    this.requests.push(request);
    const fault = await this.hook?.(request);
    const real = fault && !fault.after ? undefined : (this.gate.check(request) ?? answer(this, request));
    if (!fault) return real;
    const { status = 500, headers, body = refusal(status, "INJECTED", "a test's fault").body } = fault;
    return fault.cut ? undefined : { status, body, headers: { "retry-after": "0", ...headers } };
  }
}

/** Serves on loopback until the test ends. */
export async function startRegistry(options: RegistryOptions = {}) {
  const registry = new TestRegistry(options);
  const origin = await listen(async (incoming, response) => {
    const { method = "GET", url = "/", headers } = incoming;
    const { pathname: path, searchParams: query } = new URL(url, registry.url);
    const body = await buffer(incoming).catch(() => undefined);
    if (!body) return;
    const request: SeenRequest = { method, path, query, headers, body };
    const reply = await registry.reply(request);
    if (!reply) return void response.destroy();
    request.status = reply.status;
    const length = Buffer.byteLength(reply.body ?? "");
    response.writeHead(reply.status, { "content-length": length, ...reply.headers }).end(reply.body);
  });
  registry.host = new URL(origin).host;
  return registry;
}
