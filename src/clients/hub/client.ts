import { Readable } from "node:stream";
import { errorSchema } from "../../formats/hub/answers.js";
import { API_ROOT } from "../../formats/hub/paths.js";
import { type ErrorCode, InputError, PubhouseError } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import type { Environment } from "../../task/task.js";
import { HttpClient, type HttpRequest, type HttpResponse } from "../http/http-client.js";
import { HttpError } from "../http/http-error.js";
import { jsonIn } from "../http/reply-text.js";
import { basicAuth, isLoopback } from "../http/routes.js";

const MAX_ANSWER_BYTES = 400 * 2 ** 20;
const CODE_OF: Readonly<Record<number, ErrorCode>> = {
  400: "usage",
  401: "forbidden",
  403: "forbidden",
  404: "not-found",
  409: "busy",
};

/** Calls a hub's API. Its refusals become the errors that the same command would throw here. */
export class HubClient {
  private readonly http: HttpClient;
  private readonly authorization: string;

  constructor(
    readonly url: string,
    env: Environment,
    readonly log: Logger,
  ) {
    const { PUBHOUSE_TOKEN: token, PUBHOUSE_USER: user, PUBHOUSE_PASSWORD: password } = env;
    if (token) this.authorization = `Bearer ${token.trim()}`;
    else if (user && password) this.authorization = basicAuth(user, password);
    else
      throw new PubhouseError(
        "usage",
        "To log in to the hub, set PUBHOUSE_TOKEN, or PUBHOUSE_USER and PUBHOUSE_PASSWORD.",
      );
    if (url.startsWith("http:") && !isLoopback(new URL(url)))
      log.warning(`Anybody on the way to ${url} can read your login. Use https.`);
    this.http = new HttpClient({ env, log });
  }

  get<Answer>(
    path: string,
    query: Readonly<Record<string, string | number | undefined>> = {},
  ): Promise<Answer> {
    const given = Object.entries(query).flatMap(([name, value]): [string, string][] =>
      value === undefined ? [] : [[name, String(value)]],
    );
    return this.send(given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path, {}, readJson<Answer>);
  }

  post<Answer>(path: string, body: object = {}, signal?: AbortSignal): Promise<Answer> {
    const headers = { "content-type": "application/json" };
    return this.send(path, { method: "POST", headers, body: JSON.stringify(body), signal }, readJson<Answer>);
  }

  postBytes(path: string, chunks: () => AsyncIterable<Buffer>, signal: AbortSignal): Promise<unknown> {
    const headers = { "content-type": "application/octet-stream" };
    const body = (): Readable => Readable.from(chunks(), { objectMode: false });
    return this.send(path, { method: "POST", headers, body, signal }, readJson);
  }

  bytes(path: string): Promise<Buffer> {
    return this.send(path, {}, (response) => response.bytes(MAX_ANSWER_BYTES));
  }

  async send<T>(
    path: string,
    request: Omit<HttpRequest, "url">,
    read: (response: HttpResponse) => Promise<T>,
  ): Promise<T> {
    const headers = { ...request.headers, authorization: this.authorization };
    try {
      return await this.http.request({ ...request, url: this.url + API_ROOT + path, headers }, read);
    } catch (error) {
      throw error instanceof HttpError && error.refusal && !error.isTransient
        ? refusalOf(error, this.url)
        : error;
    }
  }

  close(): Promise<void> {
    return this.http.close();
  }
}

async function readJson<Answer>({ bytes, url }: HttpResponse): Promise<Answer> {
  const text = (await bytes(MAX_ANSWER_BYTES)).toString();
  try {
    return JSON.parse(text);
  } catch {
    throw new PubhouseError(
      "request-failed",
      `${url.origin} does not answer as a pubhouse hub does. Check its URL.`,
    );
  }
}

function refusalOf(cause: HttpError, url: string): PubhouseError {
  const { status = 0, text = "" } = cause.refusal ?? {};
  const { error } = errorSchema.safeParse(jsonIn(text)).data ?? {};
  if (!error)
    return new PubhouseError("request-failed", `${cause.message} Is ${url} a pubhouse hub?`, { cause });
  if (status === 422 && error.problems?.length) return new InputError(error.problems);
  return new PubhouseError(CODE_OF[status] ?? "request-failed", error.message);
}
