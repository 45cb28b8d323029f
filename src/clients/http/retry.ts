import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";
import { HttpError, statusOf } from "./http-error.js";

export interface RetryPolicy {
  /** How many tries in all. */
  readonly attempts: number;
  /** In milliseconds. The pause doubles after each try, up to `maxDelay`, which also bounds Retry-After. */
  readonly firstDelay: number;
  readonly maxDelay: number;
  /** The factor, if the pause is not to double. */
  readonly growth?: number;
}

export const DEFAULT_RETRY: RetryPolicy = { attempts: 5, firstDelay: 250, maxDelay: 60_000 };

/** A rate limit outlasts a hiccup, and not every server says for how long. */
const RATE_LIMIT_FACTOR = 8;

export interface Retrying {
  readonly signal?: AbortSignal;
  /** Default: transient HTTP failures. */
  readonly isWorthIt?: (error: unknown) => boolean;
  readonly onRetry?: (error: unknown, delay: number) => void;
}

export function isTransient(error: unknown): boolean {
  return error instanceof HttpError && error.isTransient;
}

export function warnOfRetry(log: Logger | undefined): Retrying["onRetry"] {
  return (error, delay) => log?.warning(`${messageOf(error)} Trying again in ${delay / 1000} s.`);
}

export async function withRetries<T>(
  { attempts, firstDelay, maxDelay, growth = 2 }: RetryPolicy,
  { signal, isWorthIt = isTransient, onRetry }: Retrying,
  attempt: () => Promise<T>,
): Promise<T> {
  for (let tried = 1; ; tried++) {
    try {
      return await attempt();
    } catch (error) {
      signal?.throwIfAborted();
      if (tried >= attempts || !isWorthIt(error)) throw error;
      const first = statusOf(error) === 429 ? firstDelay * RATE_LIMIT_FACTOR : firstDelay;
      const delay = Math.min(maxDelay, askedDelay(error) ?? first * growth ** (tried - 1));
      onRetry?.(error, delay);
      await sleep(delay, undefined, { signal }).catch(() => signal?.throwIfAborted());
    }
  }
}

function askedDelay(error: unknown): number | undefined {
  const asked = error instanceof HttpError ? error.refusal?.headers["retry-after"] : undefined;
  if (typeof asked !== "string") return undefined;
  const delay = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - Date.now();
  return Number.isNaN(delay) ? undefined : Math.max(0, delay);
}
