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

const UNKNOWN_AUTHORITY = /SELF_SIGNED_CERT|^UNABLE_TO_(GET_ISSUER_CERT|VERIFY_LEAF_SIGNATURE)/;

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
    const reason = REASONS[code] ?? reasonIn(messageOf(cause).trim().replace(/\.$/, ""), code);
    return new HttpError(request, reason, TRANSIENT_CODES.test(code), undefined, { cause });
  }
}

function reasonIn(message: string, code: string): string {
  if (!UNKNOWN_AUTHORITY.test(code)) return message;
  // After the semicolon, newer versions of Node advise a flag of their own.
  return `${message.split(";")[0]}. Name the certificate's authority in \`ca\`, in a flag such as --pulp-ca, or in REQUESTS_CA_BUNDLE`;
}

/** The status of a refused request, if `error` is one. */
export function statusOf(error: unknown): number | undefined {
  return error instanceof HttpError ? error.refusal?.status : undefined;
}
