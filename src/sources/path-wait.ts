import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../task/errors.js";
import type { SourceContext } from "./source.js";

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * The wait for a path that a network file system may show late, or undefined when it is switched
 * off, as it is by default. A path that never appears gets a warning, and its reader finds the rest.
 */
export function pathWait(context: SourceContext): ((path: string) => Promise<void>) | undefined {
  const timeout = seconds(context, "PUSHSOURCE_SRC_POLL_TIMEOUT") ?? 0;
  if (timeout === 0) return undefined;
  const interval = Math.min((seconds(context, "PUSHSOURCE_SRC_POLL_RATE") ?? 30) * 1000, LONGEST_TIMER_MS);

  return async (path) => {
    const deadline = performance.now() + timeout * 1000;
    while (!existsSync(path)) {
      const left = deadline - performance.now();
      if (left <= 0) return context.warn({ file: path, message: `Did not appear within ${timeout} s.` });
      await sleep(Math.min(interval, left), undefined, { signal: context.signal }).catch(() =>
        // The timer's own error would hide why the task was stopped.
        context.signal.throwIfAborted(),
      );
    }
  };
}

function seconds({ env }: SourceContext, variable: string): number | undefined {
  const text = env[variable]?.trim();
  if (!text) return undefined;
  if (/^\d+(?:\.\d+)?$/.test(text)) return Number(text);
  throw new InputError({
    message: `The variable ${variable} cannot be "${text}".`,
    cure: "Set it to a number of seconds, or unset it.",
  });
}
