import type { Readable } from "node:stream";
import type { Dispatcher } from "undici";
import { throwIfFenced } from "../../task/fence.js";
import type { Logger } from "../../task/logger.js";
import { formatLimit } from "../../task/words.js";
import { type Headers, HttpError } from "./http-error.js";
import { maskUrl } from "./mask.js";
import { DEFAULT_RETRY, type RetryPolicy, warnOfRetry, withRetries } from "./retry.js";
import { basicAuth, type RouteSettings, Routes } from "./routes.js";

export interface HttpSettings extends RouteSettings {
  readonly retry?: Partial<RetryPolicy>;
  readonly log?: Logger;
  /** Keeps a connection after a HEAD, which is otherwise closed in case a faulty server sends a body. */
  readonly reusesAfterHead?: boolean;
}

export interface HttpRequest {
  readonly method?: "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** A user and password in it are sent as Basic credentials. */
  readonly url: string | URL;
  /** In lower case. Only the harmless ones follow a redirect to another origin. */
  readonly headers?: Readonly<Record<string, string | undefined>>;
  /** A function, since each try needs a stream of its own. */
  readonly body?: string | Uint8Array | (() => Readable);
  /** Keeps the body from following a redirect to another origin. */
  readonly isBodySecret?: boolean;
  /** Statuses other than 2xx that are answers, not failures. */
  readonly accepts?: readonly number[];
  /** 1 for a request that must not be sent twice. */
  readonly attempts?: number;
  readonly signal?: AbortSignal;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: Headers;
  /** After redirects. */
  readonly url: URL;
  readonly body: AsyncIterable<Buffer>;
  /** The whole body. One that is longer than `limit` fails. */
  bytes(limit: number): Promise<Buffer>;
}

type Hop = { readonly method: string; readonly url: URL } & Pick<HttpRequest, "headers" | "body">;

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const HARMLESS_HEADERS = /^(accept.*|content-.*|range|if-.*|cache-control|pragma|user-agent)$/;
const REFUSAL_BYTES = 64 * 1024;

/** Every request that pubhouse makes goes through here. */
export class HttpClient {
  private readonly routes: Routes;

  constructor(private readonly settings: HttpSettings) {
    this.routes = new Routes(settings);
  }

  /** `read` is part of each try, so an answer that breaks off half way is asked for again. */
  request<T>(request: HttpRequest, read: (response: HttpResponse) => Promise<T>): Promise<T> {
    const { log, retry } = this.settings;
    const attempts = request.attempts ?? retry?.attempts ?? DEFAULT_RETRY.attempts;
    const onRetry = warnOfRetry(log);
    return withRetries({ ...DEFAULT_RETRY, ...retry, attempts }, { signal: request.signal, onRetry }, () =>
      this.attempt(request, read),
    );
  }

  close(): Promise<void> {
    return this.routes.close();
  }

  private async attempt<T>(request: HttpRequest, read: (response: HttpResponse) => Promise<T>): Promise<T> {
    let hop = firstHop(request);
    for (let redirects = 0; ; redirects++) {
      const { statusCode: status, headers, body } = await this.send(hop, request.signal);
      this.settings.log?.debug(`${hop.method} ${maskUrl(hop.url)} ${status}`);
      try {
        const chunks = chunksOf(hop, body);
        if ((status >= 200 && status < 300) || request.accepts?.includes(status)) {
          const last = hop;
          return await read({
            status,
            headers,
            url: hop.url,
            body: chunks,
            bytes: (limit) => collect(last, chunks, limit, Number(headers["content-length"])),
          });
        }
        const text = await startOf(chunks);
        if (!REDIRECTS.includes(status) || typeof headers.location !== "string") {
          throw HttpError.refused(hop, { status, headers, text, origin: hop.url.origin });
        }
        if (redirects === MAX_REDIRECTS) throw new HttpError(hop, "it was redirected too many times", false);
        const next = redirected(hop, status, headers.location);
        if (request.isBodySecret && next.body !== undefined && next.url.origin !== hop.url.origin)
          throw new HttpError(
            hop,
            `it was redirected to ${next.url.origin}, which may not see its secrets`,
            false,
          );
        hop = next;
      } finally {
        // A short remainder is read, to keep the connection. A long one costs more than a new connection.
        body.dump({ limit: REFUSAL_BYTES }).catch(() => {});
      }
    }
  }

  private async send(hop: Hop, signal: AbortSignal | undefined): Promise<Dispatcher.ResponseData> {
    const { method, url, headers, body } = hop;
    throwIfFenced();
    try {
      return await this.routes.to(url).request({
        origin: url.origin,
        path: url.pathname + url.search,
        method,
        headers: { "user-agent": "pubhouse", ...headers },
        body: typeof body === "function" ? body() : body,
        reset: method === "HEAD" && this.settings.reusesAfterHead ? false : undefined,
        signal,
      });
    } catch (error) {
      throw HttpError.broken(hop, error);
    }
  }
}

function firstHop({ method = "GET", url: given, headers, body }: HttpRequest): Hop {
  const url = webUrl(method, given);
  const [username, password] = [url.username, url.password].map(decodeLeniently) as [string, string];
  const authorization = headers?.authorization ?? (username ? basicAuth(username, password) : undefined);
  url.username = "";
  url.password = "";
  return { method, url, headers: { ...headers, authorization }, body };
}

function redirected(hop: Hop, status: number, location: string): Hop {
  const url = webUrl(hop.method, location, hop.url);
  const becomesGet = status === 303 && hop.method !== "HEAD";
  const headers = Object.entries(hop.headers ?? {})
    .filter(([name]) => url.origin === hop.url.origin || HARMLESS_HEADERS.test(name))
    .filter(([name]) => !becomesGet || !name.startsWith("content-"));
  return {
    ...hop,
    url,
    headers: Object.fromEntries(headers),
    ...(becomesGet && { method: "GET", body: undefined }),
  };
}

function webUrl(method: string, text: string | URL, base?: URL): URL {
  const url = URL.canParse(String(text), base?.href) ? new URL(text, base) : undefined;
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw new HttpError({ method, url: text }, "that is not an http or https URL", false);
}

function decodeLeniently(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

// Tells a failure of the connection from one of whatever consumes the chunks, such as a full disk.
async function* chunksOf(hop: Hop, body: Readable): AsyncGenerator<Buffer> {
  try {
    for await (const chunk of body) yield chunk;
  } catch (error) {
    throw HttpError.broken(hop, error);
  }
}

async function collect(
  hop: Hop,
  body: AsyncIterable<Buffer>,
  limit: number,
  claimed: number,
): Promise<Buffer> {
  const tooLong = (): HttpError =>
    new HttpError(hop, `the answer is longer than the limit of ${formatLimit(limit)}`, false);
  if (claimed > limit && hop.method !== "HEAD") throw tooLong();
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > limit) throw tooLong();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function startOf(body: AsyncIterable<Buffer>): Promise<string> {
  let start = Buffer.of();
  for await (const chunk of body) {
    start = Buffer.concat([start, chunk]);
    if (start.length >= REFUSAL_BYTES) break;
  }
  return start.toString();
}
