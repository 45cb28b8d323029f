import * as z from "zod";
import { PubhouseError } from "../../task/errors.js";
import type { HttpError } from "../http/http-error.js";

const MAX_QUOTED = 300;
const text = z.string().optional().catch(undefined);
const refusalBody = z.object({
  errors: z.array(z.object({ code: text, message: text })).optional(),
  // Token services, and Quay's own API.
  error_message: text,
  details: text,
  error: text,
});

/** A request that a registry refused or never answered, after every retry. Its message holds no secret. */
export class RegistryError extends PubhouseError {
  override readonly name = "RegistryError";
  /** Undefined if there was no answer. */
  readonly status: number | undefined;
  /** A 401 that does not say how to log in. */
  readonly isBareUnauthorized: boolean;

  /** `action` is such as "read acme/app:1.0". */
  constructor(host: string, action: string, cause: HttpError, cure?: string) {
    const { refusal } = cause;
    const said = refusal && [refusal.status, explanationIn(refusal.text)].filter(Boolean).join(" ");
    const what = said
      ? `${host} refused to ${action}: ${said}.`
      : `Could not ${action} at ${host}: ${cause.message}`;
    super("request-failed", cure ? `${what} ${cure}` : what, { cause });
    this.status = refusal?.status;
    this.isBareUnauthorized = refusal?.status === 401 && !refusal.headers["www-authenticate"];
  }
}

/** Such as `NAME_UNKNOWN`. */
export function errorCodesIn(body: string): string[] {
  return read(body).errors?.flatMap(({ code }) => code ?? []) ?? [];
}

function explanationIn(body: string): string {
  const { errors = [], error_message, details, error } = read(body);
  const own = errors.map(({ code, message }) => [code, message && `(${message})`].filter(Boolean).join(" "));
  const other = error_message ?? details ?? error;
  return ([...new Set(own)].join(", ") || (other ? `(${other})` : ""))
    .replace(/\p{Cc}+/gu, " ")
    .slice(0, MAX_QUOTED);
}

function read(body: string): z.output<typeof refusalBody> {
  try {
    return refusalBody.parse(JSON.parse(body));
  } catch {
    return {};
  }
}
