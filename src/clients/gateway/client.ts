import {
  type Fields,
  type Gateway,
  type GatewayRecord,
  keyOf,
  LEVELS,
  PARENT_FIELDS,
  type Shelf,
} from "../../formats/gateway/records.js";
import { InputError } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import type { Task } from "../../task/task.js";
import { HttpClient } from "../http/http-client.js";
import { HttpError, statusOf } from "../http/http-error.js";
import { MASK, maskUrl } from "../http/mask.js";
import { DEFAULT_RETRY, warnOfRetry, withRetries } from "../http/retry.js";
import { basicAuth } from "../http/routes.js";
import { readTlsFiles } from "../http/tls-files.js";
import type { GatewayAddress } from "./address.js";
import { quote, readList, readNewId } from "./replies.js";

type Method = "GET" | "PUT" | "POST" | "DELETE";

const MAX_REPLY_BYTES = 256 * 2 ** 20;
const PATH_CURE = ". Check that the URL ends with the API's path, usually /content-gateway/rest/admin";

/** Makes no request yet. The connections last until the task ends. */
export function connectGateway({ url, user, ca }: GatewayAddress, task: Task): Gateway {
  if (!/^https?:\/\/[^?#]+$/i.test(url) || !URL.canParse(url))
    throw new InputError({
      message: `The gateway's URL ${JSON.stringify(maskUrl(url))} is not an http or https URL without a query.`,
      cure: "Write it like https://example.com/content-gateway/rest/admin.",
    });
  const password = task.env.CGW_PASSWORD;
  if (!user || !password)
    throw new InputError({
      message: `The gateway at ${maskUrl(url)} needs a ${user ? "password" : "user"}.`,
      cure: user
        ? `Set CGW_PASSWORD to that of ${user}.`
        : "Give one with --gateway-user, and set CGW_PASSWORD to their password.",
    });
  const log = task.log.named("pubhouse.gateway");
  const http = new HttpClient({ env: task.env, log, tls: readTlsFiles({ ca }) });
  task.onEnd(() => http.close());
  return new GatewayClient(url.replace(/\/+$/, ""), basicAuth(user, password), http, task, log);
}

// The trailing slashes are those of the original client, since a real server may insist on them.
class GatewayClient implements Gateway {
  constructor(
    private readonly base: string,
    private readonly authorization: string,
    private readonly http: HttpClient,
    private readonly task: Task,
    private readonly log: Logger,
  ) {}

  list(shelf: Shelf): Promise<GatewayRecord[]> {
    return this.retrying(() => this.listOnce(shelf));
  }

  async create(shelf: Shelf, fields: Fields): Promise<number> {
    const level = LEVELS.find((one) => one === shelf.kind);
    // With no key to look for, a second try could make a second record.
    if (!level) return this.createOnce(shelf, fields);
    const key = keyOf(level, fields);
    const find = async (): Promise<number | undefined> =>
      (await this.listOnce(shelf)).findLast((record) => keyOf(level, record) === key)?.id;

    return this.retrying(async (isRepeat) => {
      if (!isRepeat) return this.createOnce(shelf, fields);
      try {
        return (await find()) ?? (await this.createOnce(shelf, fields));
      } catch (error) {
        // A slow earlier try may have arrived between the look and this one.
        const late = statusOf(error) === 409 ? await find() : undefined;
        if (late === undefined) throw error;
        return late;
      }
    });
  }

  async update(shelf: Shelf, id: number, fields: Fields): Promise<void> {
    const path = pathOf(shelf) + (shelf.kind === "internal" ? "/" : "");
    await this.retrying(() => this.send("POST", path, bodyOf(shelf, fields, id)));
  }

  delete(shelf: Shelf, id: number): Promise<void> {
    return this.retrying(async (isRepeat) => {
      try {
        await this.send("DELETE", `${pathOf(shelf)}/${id}`);
      } catch (error) {
        if (!isRepeat || statusOf(error) !== 404) throw error;
      }
    });
  }

  private async listOnce(shelf: Shelf): Promise<GatewayRecord[]> {
    const path = pathOf(shelf);
    const text = await this.send("GET", path);
    const list = readList(shelf.kind, text);
    if ("records" in list) return list.records;
    const fault = `the answer is not a list of ${shelf.kind}s${list.at && `, at ${list.at}`}`;
    const cure = shelf.kind === "product" && !list.at ? PATH_CURE : "";
    throw new HttpError({ method: "GET", url: this.base + path }, fault + this.quoted(text) + cure, false);
  }

  private async createOnce(shelf: Shelf, fields: Fields): Promise<number> {
    const path = pathOf(shelf) + (shelf.kind === "file" ? "" : "/");
    const text = await this.send("PUT", path, bodyOf(shelf, fields));
    const id = readNewId(text);
    if (id !== undefined) return id;
    // As good as a lost reply: the list tells whether the record was made.
    const reason = `the answer is not an id${this.quoted(text)}`;
    throw new HttpError({ method: "PUT", url: this.base + path }, reason, true);
  }

  private retrying<T>(attempt: (isRepeat: boolean) => Promise<T>): Promise<T> {
    let tries = 0;
    const onRetry = warnOfRetry(this.log);
    return withRetries(DEFAULT_RETRY, { signal: this.task.signal, onRetry }, () => attempt(tries++ > 0));
  }

  private async send(method: Method, path: string, body?: string): Promise<string> {
    const url = this.base + path;
    const { authorization } = this;
    const headers = { authorization, accept: "application/json", "content-type": "application/json" };
    try {
      return await this.http.request(
        { method, url, headers, body, attempts: 1, signal: this.task.signal },
        async (response) => new TextDecoder().decode(await response.bytes(MAX_REPLY_BYTES)),
      );
    } catch (error) {
      if (!(error instanceof HttpError) || !error.refusal) throw error;
      const { status, text } = error.refusal;
      const reason = `the gateway answered ${status}${this.quoted(text)}${cureFor(status, method, path)}`;
      throw new HttpError({ method, url }, reason, error.isTransient, error.refusal);
    }
  }

  // An error page may repeat the request's headers.
  private quoted(text: string): string {
    const start = quote(text.replaceAll(this.authorization.slice("Basic ".length), MASK));
    return start && `: ${start}`;
  }
}

function pathOf({ kind, parents: [product, version] }: Shelf): string {
  if (kind === "product") return "/products";
  return `/products/${product}/versions${kind === "version" ? "" : `/${version}/${kind}s`}`;
}

function bodyOf({ kind, parents }: Shelf, fields: Fields, id?: number): string {
  const parentField = PARENT_FIELDS[kind];
  return JSON.stringify({ ...fields, ...(parentField && { [parentField]: parents.at(-1) }), id });
}

function cureFor(status: number, method: Method, path: string): string {
  if (status === 401) return ". Check the user and the password";
  return status === 404 && method === "GET" && path === "/products" ? PATH_CURE : "";
}
