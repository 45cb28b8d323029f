import { unescape as unescapeLeniently } from "node:querystring";
import { InputError } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import type { Environment } from "../../task/task.js";
import { maskUrl } from "../http/mask.js";
import { DEFAULT_RETRY, type RetryPolicy } from "../http/retry.js";
import { basicAuth, type ProxySettings, type TlsSettings } from "../http/routes.js";

/** Times are in milliseconds. */
export interface Tuning {
  /** Requests in flight. */
  readonly requests: number;
  /** Files being sent at once. */
  readonly uploads: number;
  /** Calls between the submission of their tasks and the end of them. */
  readonly taskThrottle: number;
  readonly pageSize: number;
  /** In bytes. */
  readonly chunkSize: number;
  /** The longest pause between two looks at the tasks. */
  readonly pollInterval: number;
}

export interface ConnectionOptions extends Partial<Tuning> {
  /** The server, with or without `/pulp/api/v2/`. */
  readonly url: string;
  readonly auth?: { readonly username: string; readonly password: string };
  readonly tls?: TlsSettings;
  readonly proxy?: ProxySettings;
  /** Names the proxies and the bundle of authorities, where these options name none. */
  readonly env?: Environment;
  /** Sent with every request, as are `params` in its query. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly params?: Readonly<Record<string, string>>;
  /** How long a connection may stay silent. */
  readonly timeout?: number;
  readonly retry?: Partial<RetryPolicy>;
  readonly log?: Logger;
}

export interface Settings extends Tuning {
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly query: string;
  readonly retry: RetryPolicy;
}

const DEFAULT_TUNING: Tuning = {
  requests: 4,
  uploads: 4,
  taskThrottle: 200,
  pageSize: 2000,
  chunkSize: 10 * 2 ** 20,
  pollInterval: 5000,
};

export function settingsOf(options: ConnectionOptions): Settings {
  const url = serverUrl(options.url);
  const { username, password } = options.auth ?? credentialsIn(url);
  const headers = Object.entries(options.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]);
  return {
    ...withDefaults(DEFAULT_TUNING, options),
    retry: withDefaults(DEFAULT_RETRY, options.retry ?? {}),
    url: url.origin + url.pathname.replace(/(\/pulp\/api(\/v2)?)?\/*$/, ""),
    headers: {
      ...(username && { authorization: basicAuth(username, password) }),
      ...Object.fromEntries(headers),
    },
    query: new URLSearchParams([...url.searchParams, ...Object.entries(options.params ?? {})]).toString(),
  };
}

function serverUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  const shown = maskUrl(text).replace(/^[^/]*@/, "");
  throw new InputError({
    message: `"${shown}" is not the URL of a Pulp server.`,
    cure: "Write it as https://pulp.example.com.",
  });
}

function credentialsIn({ username, password }: URL): { username: string; password: string } {
  return { username: unescapeLeniently(username), password: unescapeLeniently(password) };
}

export function withDefaults<T extends object>(defaults: T, given: Partial<T>): T {
  const entries = Object.entries(defaults).map(([name, usual]) => {
    const value = given[name as keyof T] ?? usual;
    const least = name.endsWith("Delay") ? 0 : 1;
    if (Number.isSafeInteger(value) && value >= least) return [name, value];
    throw new InputError({ message: `The option ${name} must be a whole number of at least ${least}.` });
  });
  return Object.fromEntries(entries);
}
