import { PubhouseError } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";
import type { Environment, Task } from "../../task/task.js";
import { HttpClient } from "../http/http-client.js";
import { HttpError } from "../http/http-error.js";
import { warnOfRetry, withRetries } from "../http/retry.js";
import { basicAuth } from "../http/routes.js";
import { readTlsFiles } from "../http/tls-files.js";

/** The cache of Unified Downloads. The password is `UDCACHE_PASSWORD`. */
export interface UdCacheAddress {
  readonly url: string;
  readonly user?: string;
  readonly certificate?: string;
  readonly certificateKey?: string;
}

export type Cached = readonly [kind: "repo" | "eng-product" | "erratum", id: string];

export async function flushUdCache(
  address: UdCacheAddress,
  entries: readonly Cached[],
  task: Task,
): Promise<void> {
  const { env, log, signal } = task;
  const { url, user, certificate } = address;
  const http = new HttpClient({ env, log, tls: readTlsFiles(address) });
  const authorization = user && !certificate ? basicAuth(user, env.UDCACHE_PASSWORD ?? "") : undefined;
  const policy = {
    attempts: setting(env, "UD_CACHE_FLUSH_RETRY_ATTEMPTS", 9),
    firstDelay: 1000 * setting(env, "UD_CACHE_FLUSH_RETRY_SLEEP", 1),
    growth: setting(env, "UD_CACHE_FLUSH_RETRY_EXPONENT", 3),
    maxDelay: 1000 * setting(env, "UD_CACHE_FLUSH_RETRY_MAX_SLEEP", 120),
  };
  // The service answers 4xx while it has not yet heard of a repository.
  const retrying = {
    signal,
    isWorthIt: (error: unknown) => error instanceof HttpError,
    onRetry: warnOfRetry(log),
  };
  const threads = Math.max(1, Math.floor(setting(env, "UDCACHE_REQUEST_THREADS", 4)));
  try {
    await settleAll(entries, threads, ([kind, id]) => {
      log.info(`Invalidating ${kind} ${id}`);
      const path = `/internal/rcm/flush-cache/${kind}/${encodeURIComponent(id).replaceAll("%3A", ":")}`;
      const request = {
        url: url.replace(/\/+$/, "") + path,
        headers: { authorization },
        attempts: 1,
        signal,
      };
      return withRetries(policy, retrying, () => http.request(request, async () => {}));
    });
  } finally {
    await http.close();
  }
}

function setting(env: Environment, name: string, usual: number): number {
  const value = Number(env[name] || usual);
  if (value >= 0) return value;
  throw new PubhouseError("failed", `${name} is "${env[name]}". Set it to a number.`);
}
