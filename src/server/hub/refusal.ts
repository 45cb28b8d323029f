import { PulpError } from "../../formats/pulp/errors.js";
import { isDiskFull } from "../../task/disk-full.js";
import { type ErrorCode, InputError, messageOf, type Problem, PubhouseError } from "../../task/errors.js";
import { refusalHeaders } from "../replies.js";

/** An error as the hub's API sends it. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly problems: readonly Problem[] = [],
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(message);
  }
}

const STATUS_OF: Partial<Record<ErrorCode, number>> = {
  usage: 400,
  forbidden: 403,
  "not-found": 404,
  busy: 409,
  blocked: 409,
  "invalid-input": 422,
};

const CODE_OF: Readonly<Record<number, string>> = {
  401: "unauthenticated",
  403: "forbidden",
  404: "not-found",
  413: "too-large",
  429: "too-many-requests",
};

export function refusalOf(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof PulpError) {
    const status = error.data.auth_error_code === "permission_denied" ? 403 : error.status;
    return new Refusal(status, CODE_OF[status] ?? "usage", error.message, [], refusalHeaders(error));
  }
  const status = error instanceof PubhouseError && STATUS_OF[error.code];
  if (status)
    return new Refusal(status, error.code, error.message, error instanceof InputError ? error.problems : []);
  if (isDiskFull(error)) return new Refusal(507, "disk-full", "The hub's disk is full.");
  const { statusCode = 500, code } = Object(error) as { statusCode?: number; code?: string };
  if (statusCode < 500) return new Refusal(statusCode, CODE_OF[statusCode] ?? "usage", messageOf(error));
  if (code === "ECONNRESET" && messageOf(error) === "aborted")
    return new Refusal(400, "usage", "The request broke off.");
  return new Refusal(500, "failed", "The server failed. Its log says why.");
}
