import { messageOf, PubhouseError, systemCode } from "../../task/errors.js";
import { maskUrl } from "./mask.js";

export type Headers = Readonly<Record<string, string | string[] | undefined>>;

export interface Refusal {
  readonly status: number;
  readonly headers: Headers;
  /** The start of the body. */
  readonly text: string;
  /** Who refused, after redirects. */
  readonly origin?: string;
}

const TRANSIENT_STATUSES = new Set([408, 425, 429, 500, 502, 503, 504]);
const TRANSIENT_CODES =
  /^(HPE_|ECONN|ETIMEDOUT|EPIPE|EAI_AGAIN|E(HOST|NET)UNREACH|ERR_STREAM_PREMATURE_CLOSE|UND_ERR_(SOCKET|.*_TIMEOUT|RES_CONTENT_LENGTH_MISMATCH))/;

const REASONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the connection was cut",
  UND_ERR_SOCKET: "the connection was cut",
  ENOTFOUND: "the host's name is unknown",
  UND_ERR_CONNECT_TIMEOUT: "connecting took too long",
  UND_ERR_HEADERS_TIMEOUT: "no answer came in time",
  UND_ERR_BODY_TIMEOUT: "the answer stalled",
};

/** A request that got no answer, or not the one that was expected. Its message holds no secret. */
export class HttpError extends PubhouseError {
  override readonly name = "HttpError";

  constructor(
    request: { readonly method: string; readonly url: string | URL },
    reason: string,
    /** Whether the same request may succeed later. */
    readonly isTransient: boolean,
    /** Undefined if the server gave no answer. */
    readonly refusal?: Refusal,
    options?: ErrorOptions,
  ) {
    super("request-failed", `${request.method} ${maskUrl(request.url)} failed: ${reason}.`, options);
  }

  static refused(request: { method: string; url: URL }, refusal: Refusal): HttpError {
    const { status } = refusal;
    return new HttpError(request, `the server answered ${status}`, TRANSIENT_STATUSES.has(status), refusal);
  }

  static broken(request: { method: string; url: URL }, cause: unknown): HttpError {
    const code = systemCode(cause) ?? "";
    const reason = REASONS[code] ?? messageOf(cause).trim().replace(/\.$/, "");
    return new HttpError(request, reason, TRANSIENT_CODES.test(code), undefined, { cause });
  }
}

/** The status of a refused request, if `error` is one. */
export function statusOf(error: unknown): number | undefined {
  return error instanceof HttpError ? error.refusal?.status : undefined;
}
