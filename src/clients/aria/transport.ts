import { z } from "zod";
import { maskSecrets } from "../../formats/mappings/secrets.js";
import type { Logger } from "../../task/logger.js";
import type { Task } from "../../task/task.js";
import type { HttpClient } from "../http/http-client.js";
import { HttpError, type Refusal } from "../http/http-error.js";
import { MASK } from "../http/mask.js";
import { excerptOf, jsonIn } from "../http/reply-text.js";
import { DEFAULT_RETRY, warnOfRetry, withRetries } from "../http/retry.js";

export interface Call<T> {
  readonly method: "GET" | "POST" | "PATCH" | "DELETE";
  readonly url: string;
  readonly token?: string;
  /** Sent as JSON, unless it is a form. */
  readonly body?: object;
  readonly reply: z.ZodType<T>;
  /** A write is sent once. */
  readonly isWrite?: boolean;
  /** What to check, after a refusal that will not pass. */
  readonly cure?: string;
}

const MAX_REPLY_BYTES = 256 * 2 ** 20;
const QUOTED_LENGTH = 400;
const CURES: Readonly<Record<number, string>> = {
  401: "The token has expired or is not valid here. Set VRA_REFRESH_TOKEN to one of this Aria",
  403: "Check that the login is an Assembler administrator",
};

// The services and the gateway before them word their errors differently.
const errorWords = z.string().optional().catch(undefined);
const errorBody = z.object({
  message: errorWords,
  error_description: errorWords,
  error: errorWords,
  serverErrorId: errorWords,
  details: z.array(z.unknown()).catch([]),
});

/** Sends JSON calls, and turns their failures into messages that hold no secret. */
export class Transport {
  private readonly secrets = new Set<string>();

  constructor(
    private readonly http: HttpClient,
    private readonly task: Task,
    private readonly log: Logger,
  ) {}

  /** Masks `secret` from now on, however a server may echo it. */
  hide(secret: string): string {
    const asInForm = new URLSearchParams({ "": secret }).toString().slice(1);
    for (const spelling of [secret, asInForm, JSON.stringify(secret).slice(1, -1)])
      this.secrets.add(spelling);
    return secret;
  }

  send<T>(call: Call<T>): Promise<T> {
    if (call.isWrite) return this.sendOnce(call);
    const retrying = { signal: this.task.signal, onRetry: warnOfRetry(this.log) };
    return withRetries(DEFAULT_RETRY, retrying, () => this.sendOnce(call));
  }

  private async sendOnce<T>(call: Call<T>): Promise<T> {
    const { method, url, token, body } = call;
    const isForm = body instanceof URLSearchParams;
    const headers = {
      accept: "application/json",
      authorization: token && `Bearer ${token}`,
      "content-type": body && (isForm ? "application/x-www-form-urlencoded" : "application/json"),
    };
    const sent = isForm ? body.toString() : JSON.stringify(body);
    const text = await this.http
      .request(
        { method, url, headers, body: sent, isBodySecret: true, attempts: 1, signal: this.task.signal },
        async (response) => new TextDecoder().decode(await response.bytes(MAX_REPLY_BYTES)),
      )
      .catch((error: unknown) => {
        if (!(error instanceof HttpError) || !error.refusal) throw error;
        throw this.refused(call, error.refusal, error.isTransient);
      });

    const reply = call.reply.safeParse(jsonIn(text));
    if (reply.success) return reply.data;
    // The text is not quoted, since it may hold a token. After a write, it is as good as a lost reply.
    const at = reply.error.issues[0]?.path.join(".");
    const fault = at ? `has no valid ${at}` : "is not Aria's JSON. Check the URL";
    throw new HttpError(call, `the answer ${fault}`, call.isWrite === true);
  }

  private refused(call: Call<unknown>, refusal: Refusal, hasTransientStatus: boolean): HttpError {
    const { status } = refusal;
    const body = errorBody.safeParse(jsonIn(refusal.text)).data;
    const said = this.quote(body ? body.message || body.error_description || body.error || "" : refusal.text);
    const isTransient =
      hasTransientStatus || status === 409 || body?.details.includes("SHOULD_RETRY") === true;
    const cure = isTransient ? undefined : (call.cure ?? CURES[status]);
    const reason = [
      `Aria answered ${status}`,
      said && `: ${said}`,
      body?.serverErrorId && ` (error ${this.quote(body.serverErrorId)})`,
      cure && `. ${cure}`,
    ];
    return new HttpError(call, reason.join(""), isTransient, { ...refusal, text: said });
  }

  // Masks before it cuts, or half a secret would pass.
  private quote(text: string): string {
    const longestFirst = [...this.secrets].sort((a, b) => b.length - a.length);
    return excerptOf(
      longestFirst.reduce((rest, secret) => rest.replaceAll(secret, MASK), maskSecrets(text)),
      QUOTED_LENGTH,
    );
  }
}
