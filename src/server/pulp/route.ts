import type { Readable } from "node:stream";
import type { Operation } from "../../depot/accounts/grants.js";
import type { Home } from "../../depot/home.js";
import type { TaskQueue, TaskRequest } from "../../depot/queue/queue.js";
import type { JsonObject, JsonValue } from "../../formats/json.js";
import { hrefOf, type PulpDocument, type PulpValue } from "../../formats/pulp/document.js";
import { invalidValue } from "../../formats/pulp/errors.js";
import type { Config } from "../../operations/config.js";

export type { Operation };

/** What every route works with. */
export interface Api {
  readonly home: Home;
  readonly config: Config;
  readonly queue: TaskQueue;
}

export interface Call extends Api {
  /** The caller's login. Empty on a route that needs none. */
  readonly user: string;
  readonly query: URLSearchParams;
  /** The body, unread. */
  readonly stream: Readable;
  /** A `:name` of the route's path, decoded. */
  param(name: string): string;
  /** The body, which must be an object. An empty body is an empty object. */
  body(): Promise<JsonObject>;
  /** The body, whatever JSON it is. */
  json(): Promise<JsonValue>;
}

/** An answer with another status than 200. */
export class Reply {
  constructor(
    readonly status: number,
    readonly body: PulpValue,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {}
}

/** An async iterable is streamed as an array. It can still fail with a status until it has given 64 KiB. */
export type Answer = PulpValue | Reply | AsyncIterable<PulpValue>;

export interface Route {
  readonly method: "GET" | "POST" | "PUT" | "DELETE";
  /** Below `/pulp/api/v2/`, ending in a slash, such as `repositories/:repository/`. */
  readonly path: string;
  /** What the caller must be allowed to do to the path. Null leaves the route open to all. */
  readonly needs: Operation | null;
  handle(call: Call): Promise<Answer> | Answer;
}

// A client that finds its task unfinished at the first poll waits five seconds for the next.
const QUICK_TASK_MS = 250;

export function route(
  method: Route["method"],
  path: string,
  needs: Route["needs"],
  handle: Route["handle"],
): Route {
  return { method, path, needs, handle };
}

export function created(document: PulpDocument): Reply {
  return new Reply(201, document, { location: String(document._href) });
}

/** The group that a call's tasks join. */
export function taskGroupOf(query: URLSearchParams): string | undefined {
  const group = query.get("group_id") ?? undefined;
  if (group === undefined || /^[\w-]{1,64}$/.test(group)) return group;
  throw invalidValue(["group_id"], 'Use a UUID, or up to 64 letters, digits, "-" and "_".');
}

/** Submits tasks, and answers with a call report. With none, the status is 200. */
export async function callReport(
  { queue, query }: Call,
  requests: readonly TaskRequest[],
  result: PulpValue = null,
): Promise<Reply> {
  const group = taskGroupOf(query);
  const ids: string[] = [];
  for (const request of requests) ids.push(await queue.submit({ ...request, group }));
  await queue.settled(ids, QUICK_TASK_MS);
  const spawned_tasks = ids.map((id) => ({ task_id: id, _href: hrefOf("tasks", id) }));
  return new Reply(ids.length > 0 ? 202 : 200, { result, error: null, spawned_tasks });
}

/** A flag as a query or a body gives it. */
export function isOn(value: JsonValue | undefined): boolean {
  return /^(true|1)$/i.test(String(value));
}
