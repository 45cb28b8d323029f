import pMap from "p-map";
import type * as z from "zod";
import { batches } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import { HttpClient, type HttpRequest, type HttpSettings } from "../http/http-client.js";
import { HttpError, statusOf } from "../http/http-error.js";
import { jsonIn } from "../http/reply-text.js";
import { DEFAULT_RETRY, warnOfRetry, withRetries } from "../http/retry.js";
import { readTlsFiles, type TlsFiles } from "../http/tls-files.js";
import {
  errorReply,
  indexReply,
  type NewPyxisSignature,
  type PyxisSignature,
  pageOf,
  repositoryReply,
  signatureReply,
} from "./replies.js";

export type { NewPyxisSignature, PyxisSignature };

export interface PyxisAddress extends TlsFiles {
  /** A host alone stands for `https://<host>`. */
  readonly url: string;
}

export interface PyxisRepository {
  readonly releaseCategories: string[];
  readonly fbcOptIn: boolean;
}

/** How many requests Pyxis gets side by side. */
export const PYXIS_AT_ONCE = 7;
// Pyxis files Red Hat's own repositories under the first name, and its partners' under the second.
const CATALOGS = ["registry.access.redhat.com", "registry.connect.redhat.com"];
const DIGESTS_PER_QUERY = 50;
const MAX_REPLY_BYTES = 16 * 2 ** 20;
const MAX_PAGES = 10_000;

/** The catalog of repositories, index images and signatures. Every call is safe to repeat. */
export class PyxisClient {
  private readonly connection: HttpSettings;
  private readonly http: HttpClient;
  private readonly base: string;

  constructor(
    settings: PyxisAddress,
    private readonly task: Task,
  ) {
    const { url } = settings;
    this.base = `${(url.includes("://") ? url : `https://${url}`).replace(/(\/v1)?\/*$/, "")}/v1`;
    const log = task.log.named("pubhouse.pyxis");
    this.connection = { env: task.env, log, tls: readTlsFiles(settings), retry: { attempts: 1 } };
    this.http = new HttpClient(this.connection);
    task.onEnd(() => this.http.close());
  }

  async repository(name: string): Promise<PyxisRepository | undefined> {
    const path = name.split("/").map(pathSegment).join("/");
    for (const catalog of CATALOGS) {
      try {
        const found = await this.get(`repositories/registry/${catalog}/repository/${path}`, repositoryReply);
        return { releaseCategories: found.release_categories ?? [], fbcOptIn: found.fbc_opt_in ?? false };
      } catch (error) {
        if (statusOf(error) !== 404) throw error;
      }
    }
    return undefined;
  }

  /** The OpenShift versions, such as `v4.16`, that a bundle's label stands for. */
  async operatorVersions(label: string, organization?: string): Promise<string[]> {
    const query = { ocp_versions_range: label, ...(organization && { organization }) };
    const indices = await this.getAll("operators/indices", query, indexReply);
    return [...new Set(indices.map(({ ocp_version }) => ocp_version.replace(/^v?/, "v")))];
  }

  /** In every repository, and by every key. */
  async signatures(digests: readonly string[]): Promise<PyxisSignature[]> {
    const search = (batch: string[]): Promise<PyxisSignature[]> => {
      const filter = `manifest_digest=in=(${batch.map(rsqlValue).join(",")})`;
      return this.getAll("signatures", { filter }, signatureReply);
    };
    const wanted = new Set(digests);
    const found = await pMap(batches([...wanted], DIGESTS_PER_QUERY), search, { concurrency: PYXIS_AT_ONCE });
    const byId = new Map(found.flat().map((record) => [record._id, record]));
    // Callers delete what this finds, so a server that ignored the filter must do no harm.
    return [...byId.values()].filter(({ manifest_digest }) => wanted.has(manifest_digest));
  }

  async addSignature(record: NewPyxisSignature): Promise<void> {
    await this.send("signatures", {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(record),
      // Pyxis has it already, perhaps from a try whose answer was lost.
      accepts: [409],
    });
  }

  async deleteSignature(id: string): Promise<void> {
    await this.send(`signatures/id/${pathSegment(id)}`, { method: "DELETE", accepts: [404] });
  }

  private async getAll<Entry>(
    path: string,
    query: Record<string, string>,
    entry: z.ZodType<Entry>,
  ): Promise<Entry[]> {
    const [entries, reply] = [[] as Entry[], pageOf(entry)];
    for (let page = 0; page < MAX_PAGES; page++) {
      const search = new URLSearchParams({ ...query, ...(page > 0 && { page: String(page) }) });
      const { data, total } = await this.get(`${path}?${search}`, reply);
      for (const one of data) entries.push(one);
      if (data.length === 0 || entries.length >= (total ?? 0)) return entries;
    }
    throw this.failure("GET", path, `the answer has more than the limit of ${MAX_PAGES} pages`);
  }

  private async get<Reply>(path: string, schema: z.ZodType<Reply>): Promise<Reply> {
    const reply = schema.safeParse(jsonIn(await this.send(path, {})));
    if (reply.success) return reply.data;
    const field = reply.error.issues[0]?.path.join(".");
    throw this.failure("GET", path, `the answer is not one of Pyxis's${field ? `, at ${field}` : ""}`);
  }

  private async send(path: string, request: Omit<HttpRequest, "url">): Promise<string> {
    const url = `${this.base}/${path}`;
    try {
      return await this.retried({ ...request, url, signal: this.task.signal });
    } catch (error) {
      if (!(error instanceof HttpError) || !error.refusal) throw error;
      const { refusal, isTransient } = error;
      const detail = errorReply
        .safeParse(jsonIn(refusal.text))
        .data?.detail.slice(0, 1000)
        .replace(/\.$/, "");
      const cure = [401, 403].includes(refusal.status) ? ". Check the client certificate" : "";
      const reason = `Pyxis answered ${refusal.status}${detail ? `: ${detail}` : ""}${cure}`;
      throw new HttpError({ method: request.method ?? "GET", url }, reason, isTransient, refusal);
    }
  }

  // Pyxis can answer 500 for as long as one connection lasts, so each further try opens its own.
  private retried(request: HttpRequest): Promise<string> {
    const retrying = { signal: request.signal, onRetry: warnOfRetry(this.connection.log) };
    let tries = 0;
    return withRetries(DEFAULT_RETRY, retrying, async () => {
      const own = tries++ > 0 ? new HttpClient(this.connection) : undefined;
      try {
        return String(await (own ?? this.http).request(request, (reply) => reply.bytes(MAX_REPLY_BYTES)));
      } finally {
        await own?.close();
      }
    });
  }

  private failure(method: string, path: string, reason: string): HttpError {
    return new HttpError({ method, url: `${this.base}/${path}` }, reason, false);
  }
}

function pathSegment(text: string): string {
  // A URL resolves these, escaped or not.
  if (/^\.{0,2}$/.test(text))
    throw new InputError({ message: `${JSON.stringify(text)} cannot be part of a name in Pyxis.` });
  return encodeURIComponent(text);
}

function rsqlValue(text: string): string {
  return /^[\w:.-]+$/.test(text) ? text : `"${text.replace(/["\\]/g, "\\$&")}"`;
}
