import {
  isJsonObject,
  type JsonObject,
  type JsonValue,
  parseJson,
  stringifyJson,
} from "../../formats/json.js";
import { messageOf } from "../../task/errors.js";
import type { HttpClient, HttpRequest } from "../http/http-client.js";
import { HttpError } from "../http/http-error.js";
import { InvalidDataError, RefusedError } from "./errors.js";
import type { Settings } from "./settings.js";

export type Method = NonNullable<HttpRequest["method"]>;

export interface Exchange {
  readonly method: Method;
  /** From the server's root. */
  readonly path: string;
  readonly body?: JsonValue | Uint8Array;
  readonly signal: AbortSignal;
}

// A little less than the longest string that Node can hold.
const MAX_ANSWER_BYTES = 500 * 2 ** 20;

/** One try of one request, whose answer is JSON. */
export async function exchange(
  http: HttpClient,
  settings: Settings,
  { method, path, body, signal }: Exchange,
): Promise<JsonValue> {
  const query = settings.query && (path.includes("?") ? "&" : "?") + settings.query;
  const url = settings.url + path + query;
  const isJson = body !== undefined && !(body instanceof Uint8Array);
  const headers = {
    accept: "application/json",
    "content-type": isJson ? "application/json" : body && "application/octet-stream",
    ...settings.headers,
  };
  const request = { method, url, headers, body: isJson ? stringifyJson(body) : body, signal, attempts: 1 };
  let text: string;
  try {
    text = String(await http.request(request, (response) => response.bytes(MAX_ANSWER_BYTES)));
  } catch (error) {
    if (!(error instanceof HttpError && error.refusal)) throw error;
    throw new RefusedError(request, error.refusal, error.isTransient);
  }
  try {
    return text === "" ? null : parseJson(text);
  } catch (cause) {
    const message = `The answer to ${method} ${path} cannot be read. ${messageOf(cause)}`;
    throw new InvalidDataError(`${message} Check that ${settings.url} is a Pulp 2 server.`, { cause });
  }
}

export function documentsIn(answer: JsonValue, path: string): readonly JsonObject[] {
  if (Array.isArray(answer) && answer.every(isJsonObject)) return answer;
  throw new InvalidDataError(`The answer from ${path} is not a list of objects.`);
}

export function spawnedTaskIds(callReport: JsonValue, path: string): string[] {
  const spawned = isJsonObject(callReport) ? (callReport.spawned_tasks ?? []) : null;
  const ids = Array.isArray(spawned) ? spawned.map((task) => task?.task_id) : undefined;
  if (ids?.every((id) => typeof id === "string")) return ids;
  throw new InvalidDataError(`The answer from ${path} is not a call report.`);
}
