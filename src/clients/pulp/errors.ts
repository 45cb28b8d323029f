import { isJsonObject, type JsonObject, parseJson } from "../../formats/json.js";
import { PubhouseError } from "../../task/errors.js";
import { HttpError, type Refusal } from "../http/http-error.js";

const MAX_DESCRIPTION = 2000;

/** The server answered a request with an error. */
export class RefusedError extends HttpError {
  readonly status: number;
  /** Such as `PLP0009`. */
  readonly pulpCode: string | undefined;
  /** Pulp's error body. It is empty if something else answered, such as a proxy. */
  readonly body: JsonObject;

  constructor(request: { method: string; url: string | URL }, refusal: Refusal, isTransient: boolean) {
    const body = objectIn(refusal.text);
    const { code, description = body.error_message } = isJsonObject(body.error) ? body.error : {};
    const said = typeof description === "string" ? description.trim().slice(0, MAX_DESCRIPTION) : "";
    const reason = refusal.status === 401 ? accessReason(code, body) : answerReason(refusal.status, said);
    super(request, reason, isTransient, refusal);
    this.status = refusal.status;
    this.pulpCode = typeof code === "string" ? code : undefined;
    this.body = body;
  }
}

/** The server sent something that a Pulp 2 would not, or that does not fit a model. */
export class InvalidDataError extends PubhouseError {
  override readonly name = "InvalidDataError";

  constructor(message: string, options?: ErrorOptions) {
    super("request-failed", message, options);
  }
}

/** The server no longer knows a task that it accepted. */
export class TaskLostError extends PubhouseError {
  override readonly name = "TaskLostError";

  constructor(readonly taskId: string) {
    super("failed", `The server no longer knows task ${taskId}, so its outcome is unknown.`);
  }
}

/** A model that no client gave out, or whose object was deleted, was asked to call the server. */
export class DetachedError extends PubhouseError {
  override readonly name = "DetachedError";

  constructor(what: string) {
    super("usage", `${what} is not attached to a client, or was deleted. Get it from a client first.`);
  }
}

function answerReason(status: number, description: string): string {
  return `the server answered ${status}${description && `: ${description.replace(/\.$/, "")}`}`;
}

// Pulp answers 401 for a missing permission too.
function accessReason(code: unknown, body: JsonObject): string {
  if (code === "PLP0025")
    return "the server got no login that counts (401). Give a password, which commands take from PULP_PASSWORD, or a certificate that it trusts";
  return code === "PLP0026" || body.auth_error_code === "permission_denied"
    ? "the credentials were refused (401): this user lacks the permission. Ask an administrator to grant it"
    : "the credentials were refused (401). Check the user and password, or the certificate";
}

function objectIn(text: string): JsonObject {
  try {
    const value = parseJson(text);
    return isJsonObject(value) ? value : {};
  } catch {
    return {};
  }
}
