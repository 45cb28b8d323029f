import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../task/errors.js";
import type { Logger } from "../../task/logger.js";

export interface Repetition {
  /** Waits for the round that is under way. */
  stop(): Promise<void>;
}

/** Runs `round` now, and again after each pause. A failure is logged once, however long it lasts. */
export function repeat(name: string, pause: number, log: Logger, round: () => Promise<void>): Repetition {
  const stopping = new AbortController();
  const { signal } = stopping;
  const looping = (async () => {
    let failure: string | undefined;
    while (!signal.aborted) {
      try {
        await round();
        failure = undefined;
      } catch (error) {
        if (messageOf(error) !== failure)
          log.error(`${name} failed, and will try again: ${messageOf(error)}`);
        failure = messageOf(error);
      }
      await sleep(pause, undefined, { signal }).catch(() => {});
    }
  })();
  return {
    stop() {
      stopping.abort();
      return looping;
    },
  };
}
