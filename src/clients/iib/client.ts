import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { type JsonObject, objectAt, parseJson, stringifyJson } from "../../formats/json.js";
import { PubhouseError } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import { HttpClient, type HttpRequest } from "../http/http-client.js";
import { HttpError } from "../http/http-error.js";
import { maskUrl } from "../http/mask.js";
import { type KerberosLogin, type Negotiate, negotiateWithKerberos } from "../http/negotiate.js";
import { isTransient } from "../http/retry.js";
import { readTlsFiles } from "../http/tls-files.js";

export interface IibAddress extends KerberosLogin {
  readonly url: string;
  readonly ca?: string;
  /** In milliseconds. */
  readonly timeout?: number;
  readonly pollInterval?: number;
}

export type IibRequestKind = "add" | "rm" | "add-deprecations";

const reference = z.string().nullish();
const buildSchema = z.looseObject({
  id: z.int(),
  state: z.string(),
  state_reason: z.string().nullish(),
  build_tags: z.array(z.string()).nullish(),
  from_index_resolved: reference,
  index_image: reference,
  index_image_resolved: reference,
  internal_index_image_copy: reference,
  internal_index_image_copy_resolved: reference,
});

/** As IIB gives it, with the fields that are not named here. */
export type IibBuild = z.output<typeof buildSchema>;

const DEFAULT_TIMEOUT = 7_200_000;
const DEFAULT_POLL_INTERVAL = 30_000;
const FIRST_PAUSE = 100;
const MAX_REPLY_BYTES = 16 * 2 ** 20;

/** The Index Image Builder. */
export class IibClient {
  private readonly http: HttpClient;
  private readonly base: string;

  constructor(
    private readonly settings: IibAddress,
    private readonly task: Task,
    private readonly negotiate: Negotiate = negotiateWithKerberos,
  ) {
    const { url, ca } = settings;
    const root = (url.includes("://") ? url : `https://${url}`).replace(/(\/api\/v1)?\/*$/, "");
    this.base = `${root}/api/v1/builds`;
    this.http = new HttpClient({
      env: task.env,
      log: task.log.named("pubhouse.iib"),
      tls: readTlsFiles({ ca }),
    });
    task.onEnd(() => this.http.close());
  }

  /** Submits a request once, and waits until its build is complete. */
  async build(kind: IibRequestKind, body: JsonObject): Promise<IibBuild> {
    const { timeout = DEFAULT_TIMEOUT, pollInterval = DEFAULT_POLL_INTERVAL } = this.settings;
    let build = await this.submit(kind, body);
    const url = `${this.base}/${build.id}`;
    const failure = (what: string): PubhouseError =>
      new PubhouseError("failed", `IIB's build ${build.id} ${what}. Its log is at ${maskUrl(url)}/logs`);
    this.task.log.named("pubhouse.iib").info(`IIB is building ${maskUrl(url)}`);

    const deadline = Date.now() + timeout;
    for (let pause = FIRST_PAUSE; build.state !== "complete"; pause *= 2) {
      const reason = build.state_reason?.trim().replace(/\.$/, "") || "no reason was given";
      if (build.state === "failed") throw failure(`failed: ${reason}`);
      const left = deadline - Date.now();
      if (left <= 0) throw failure(`has not finished after ${timeout / 1000} s: ${reason}`);
      await sleep(Math.min(pause, pollInterval, left), undefined, { signal: this.task.signal }).catch(() =>
        this.task.throwIfCancelled(),
      );
      // The build goes on while IIB's API restarts, and giving up would throw an hour's work away.
      build = await this.exchange({ url }).catch((error) => {
        if (!isTransient(error) || Date.now() > deadline) throw error;
        return build;
      });
    }
    return build;
  }

  private async submit(kind: IibRequestKind, body: JsonObject): Promise<IibBuild> {
    const url = `${this.base}/${kind}`;
    // A request whose answer was lost may have started a build, so none is sent again.
    const post = (authorization?: string): Promise<IibBuild> =>
      this.exchange({
        method: "POST",
        url,
        headers: { "content-type": "application/json", authorization },
        body: stringifyJson(body),
        isBodySecret: "overwrite_from_index_token" in body,
        attempts: 1,
      });
    try {
      return await post();
    } catch (error) {
      const refusal = error instanceof HttpError ? error.refusal : undefined;
      if (refusal?.status !== 401 || !/\bNegotiate\b/i.test(String(refusal.headers["www-authenticate"])))
        throw error;
      return post(`Negotiate ${await this.negotiate(new URL(url).hostname, this.settings)}`);
    }
  }

  private async exchange(request: HttpRequest): Promise<IibBuild> {
    const sent = { method: request.method ?? "GET", url: request.url };
    const reply = await this.http
      .request({ ...request, signal: this.task.signal }, (response) => response.bytes(MAX_REPLY_BYTES))
      .catch((error: unknown) => {
        if (!(error instanceof HttpError) || !error.refusal) throw error;
        const { refusal } = error;
        const said = objectIn(refusal.text).error;
        if (typeof said !== "string") throw error;
        const reason = `IIB answered ${refusal.status}: ${said.slice(0, 1000).replace(/\.$/, "")}`;
        throw new HttpError(sent, reason, error.isTransient, refusal);
      });
    const build = buildSchema.safeParse(objectIn(reply.toString()));
    if (build.success) return build.data;
    throw new HttpError(sent, "the answer is not one of IIB's builds", false);
  }
}

function objectIn(text: string): JsonObject {
  try {
    return objectAt(parseJson(text));
  } catch {
    return {};
  }
}
