import { Readable } from "node:stream";
import { isJsonObject, type JsonObject, type JsonValue } from "../../formats/json.js";
import { API_ROOT } from "../../formats/pulp/document.js";
import { messageOf, PubhouseError } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import { HttpClient } from "../http/http-client.js";
import { isTransient, type RetryPolicy, warnOfRetry, withRetries } from "../http/retry.js";
import type { Content } from "./content.js";
import { InvalidDataError, RefusedError, TaskLostError } from "./errors.js";
import { Limiter } from "./limiter.js";
import { valueAt } from "./models/fields.js";
import { pathOf } from "./paths.js";
import { type Digest, sendContent } from "./send-content.js";
import { type ConnectionOptions, type Settings, settingsOf } from "./settings.js";
import { failureOf, TaskFailedError } from "./task-failure.js";
import { TaskWatcher } from "./task-watcher.js";
import { documentsIn, type Exchange, exchange, type Method, spawnedTaskIds } from "./transport.js";

export interface Abortable {
  readonly signal?: AbortSignal;
}

export interface CallOptions extends Abortable {
  readonly body?: JsonValue | Uint8Array;
  /** 1 for a request that must not be sent twice. */
  readonly attempts?: number;
}

export interface TaskCallOptions extends CallOptions {
  /** Also waits for the tasks that these tasks start, such as the publish after a sync. */
  readonly followsSpawned?: boolean;
}

export interface UploadUnit {
  readonly typeId: string;
  readonly key: JsonObject;
  readonly metadata: JsonObject;
}

/** How long an abort waits for an answer that it needs in order to leave nothing behind. */
const GRACE_MS = 5000;
const WORKER_DIED = "PLP0049";
/** A task outlives an outage of the API, so a look at it is tried this many times as often as a call. */
const POLL_PATIENCE = 3;

// AbortSignal.any holds its sources weakly, and a time-out that has been collected never fires.
const sources = new WeakMap<AbortSignal, AbortSignal | undefined>();

/** The Pulp 2 API in its own terms. Paths start below /pulp/api/v2/, and `pathOf` builds them from ids. */
export class PulpConnection {
  /** The server's root, without credentials or a final slash. */
  readonly url: string;
  /** It adds no credentials: `settings.headers` has them. */
  readonly http: HttpClient;
  readonly settings: Settings;
  readonly log: Logger | undefined;
  private readonly closing = new AbortController();
  private readonly limits: Readonly<Record<"requests" | "uploads" | "tasks", Limiter>>;
  private readonly watcher: TaskWatcher;

  constructor(options: ConnectionOptions) {
    const { env, tls, proxy, timeout, log } = options;
    this.settings = settingsOf(options);
    const { url, retry, requests, uploads, taskThrottle, pollInterval } = this.settings;
    this.url = url;
    this.log = log;
    this.http = new HttpClient({ env, tls, proxy, timeout, log, retry });
    this.limits = {
      requests: new Limiter(requests),
      uploads: new Limiter(uploads),
      tasks: new Limiter(taskThrottle),
    };
    this.watcher = new TaskWatcher((ids, signal) => this.fetchReports(ids, signal), pollInterval);
  }

  /** A path that starts with a slash is taken from the server's root. */
  call(method: Method, path: string, options: CallOptions = {}): Promise<JsonValue> {
    const signal = this.until(options.signal);
    return this.retrying(signal, { attempts: options.attempts }, () =>
      this.limits.requests.run(signal, () => this.send({ method, path, body: options.body, signal })),
    );
  }

  /** Makes a call and waits for its tasks, which must succeed. Deleting what is already gone takes none. */
  task(method: Method, path: string, options: TaskCallOptions = {}): Promise<JsonObject[]> {
    const signal = this.until(options.signal);
    return this.limits.tasks.run(signal, () =>
      this.retrying(signal, { attempts: options.attempts }, async () => {
        const ids = await this.limits.requests.run(signal, () =>
          this.submit({ method, path, body: options.body, signal }),
        );
        return this.outcomes(ids, signal, options.followsSpawned ?? false);
      }),
    );
  }

  /** Every match. A `skip` or `limit` in the criteria applies to the whole search. */
  async *search(path: string, body: JsonObject, options: Abortable = {}): AsyncGenerator<JsonObject> {
    const criteria = isJsonObject(body.criteria) ? body.criteria : {};
    let skip = Number(criteria.skip ?? 0);
    const end = skip + Number(criteria.limit ?? Number.POSITIVE_INFINITY);
    while (skip < end) {
      const limit = Math.min(this.settings.pageSize, end - skip);
      const page = await this.documents(path, { ...body, criteria: { ...criteria, skip, limit } }, options);
      yield* page;
      if (page.length !== limit) return;
      skip += limit;
    }
  }

  /** One request of a search. */
  async documents(path: string, body: JsonObject, { signal }: Abortable): Promise<readonly JsonObject[]> {
    return documentsIn(await this.call("POST", path, { body, signal }), path);
  }

  /** Imports content as one unit. A function describes it by its digest. */
  upload(
    repository: string,
    unit: UploadUnit | ((digest: Digest) => UploadUnit),
    content: Content = new Uint8Array(),
    options: Abortable = {},
  ): Promise<JsonObject[]> {
    const importPath = pathOf("repositories", repository, "actions", "import_upload");
    return this.importThrough(importPath, content, options, (digest) => {
      const { typeId, key, metadata } = typeof unit === "function" ? unit(digest) : unit;
      return { unit_type_id: typeId, unit_key: key, unit_metadata: metadata };
    });
  }

  /** Starts an upload, sends its content, has the action at `importPath` take it, and ends it. */
  async importThrough(
    importPath: string,
    content: Content,
    options: Abortable,
    describe: (digest: Digest) => JsonObject,
  ): Promise<JsonObject[]> {
    const signal = this.until(options.signal);
    // A stream that fails while it waits for its turn would end the process. Reading it throws the same error.
    const stream = content instanceof Readable ? content.on("error", () => {}) : undefined;
    let id: string | undefined;
    try {
      const digest = await this.limits.uploads.run(signal, async () => {
        id = await this.startUpload(signal);
        const path = pathOf("content", "uploads", id);
        return sendContent(content, {
          chunkSize: this.settings.chunkSize,
          concurrency: this.settings.requests,
          signal,
          send: ({ offset, bytes }, signal) => this.call("PUT", `${path}${offset}/`, { body: bytes, signal }),
        });
      });
      return await this.task("POST", importPath, { body: { ...describe(digest), upload_id: id }, signal });
    } finally {
      stream?.destroy();
      if (id !== undefined) await this.discard(pathOf("content", "uploads", id));
    }
  }

  /** Whether the server is a pubhouse, which stores some things that Pulp 2 has no place for. */
  async isPubhouse({ signal }: Abortable = {}): Promise<boolean> {
    const status = await this.call("GET", "status/", { signal });
    return valueAt(status, "versions.pubhouse_version") !== undefined;
  }

  /** A signal for one operation, which closing the connection aborts too. */
  until(signal: AbortSignal | undefined): AbortSignal {
    const either = AbortSignal.any(signal ? [signal, this.closing.signal] : [this.closing.signal]);
    sources.set(either, signal);
    return either;
  }

  /** Fails whatever still waits. The server's tasks go on. */
  async close(): Promise<void> {
    if (this.closing.signal.aborted) return;
    this.closing.abort(new PubhouseError("cancelled", `The client of ${this.url} is closed.`));
    await this.http.close();
  }

  private send(request: Exchange): Promise<JsonValue> {
    const path = request.path.startsWith("/") ? request.path : API_ROOT + request.path;
    return exchange(this.http, this.settings, { ...request, path });
  }

  private retrying<T>(signal: AbortSignal, own: Partial<RetryPolicy>, attempt: () => Promise<T>): Promise<T> {
    const { retry } = this.settings;
    const policy = { ...retry, ...own, attempts: own.attempts ?? retry.attempts };
    const onRetry = warnOfRetry(this.log);
    return withRetries(policy, { signal, isWorthIt: maySucceedLater, onRetry }, attempt);
  }

  // An abort lets the answer arrive first, since only the answer names the tasks to cancel.
  private async submit(request: Exchange): Promise<string[]> {
    const late = new AbortController();
    const giveUpSoon = (): unknown => setTimeout(() => late.abort(), GRACE_MS).unref();
    request.signal.addEventListener("abort", giveUpSoon);
    try {
      return spawnedTaskIds(await this.send({ ...request, signal: late.signal }), request.path);
    } catch (error) {
      const body = error instanceof RefusedError ? error.body : {};
      if (body.http_status === 404 && body.http_request_method === "DELETE") return [];
      throw error;
    } finally {
      request.signal.removeEventListener("abort", giveUpSoon);
    }
  }

  private async outcomes(ids: string[], signal: AbortSignal, followsSpawned: boolean): Promise<JsonObject[]> {
    const reports: JsonObject[] = [];
    const known = new Set(ids);
    try {
      for (const id of known) {
        const report = await this.watcher.ended(id, signal);
        if (report.state === "error" || report.state === "canceled")
          throw await failureOf(report, () => this.call("GET", "status/", { signal }));
        reports.push(report);
        if (followsSpawned) for (const next of spawnedTaskIds(report, pathOf("tasks", id))) known.add(next);
      }
      return reports;
    } catch (error) {
      const unfinished = signal.aborted ? [...known].slice(reports.length) : [];
      await Promise.all(unfinished.map((id) => this.discard(pathOf("tasks", id))));
      throw error;
    }
  }

  private fetchReports(ids: readonly string[], signal: AbortSignal): Promise<readonly JsonObject[]> {
    const { retry, pollInterval } = this.settings;
    const path = "tasks/search/";
    const body = { criteria: { filters: { task_id: { $in: ids } } } };
    const policy = {
      attempts: retry.attempts * POLL_PATIENCE,
      maxDelay: Math.min(retry.maxDelay, pollInterval),
    };
    return this.retrying(signal, policy, async () =>
      documentsIn(await this.send({ method: "POST", path, body, signal }), path),
    );
  }

  private async startUpload(signal: AbortSignal): Promise<string> {
    const answer = await this.call("POST", "content/uploads/", { signal });
    if (isJsonObject(answer) && typeof answer.upload_id === "string") return answer.upload_id;
    throw new InvalidDataError("The answer from content/uploads/ has no upload_id.");
  }

  /** Cancels a task or ends an upload. A failure to do so must not hide the operation's own outcome. */
  private async discard(path: string): Promise<void> {
    if (this.closing.signal.aborted) return;
    const late = new AbortController();
    const timer = setTimeout(() => late.abort(new Error("No answer came in time.")), GRACE_MS);
    const signal = this.until(late.signal);
    try {
      await this.retrying(signal, { attempts: 2 }, () => this.send({ method: "DELETE", path, signal }));
    } catch (error) {
      this.log?.warning(`${path} is left on the server. ${messageOf(error)}`);
    } finally {
      clearTimeout(timer);
    }
  }
}

function maySucceedLater(error: unknown): boolean {
  if (error instanceof TaskFailedError) return error.pulpCode === WORKER_DIED || error.isOrphaned;
  return error instanceof TaskLostError || isTransient(error);
}
