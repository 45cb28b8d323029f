import type { EventEmitter } from "node:events";

/** How soon a change that another process made is noticed. */
export const POLL_MS = 200;

export interface Change {
  readonly seen: Promise<void>;
  /** Ends the wait at once. */
  dismiss(): void;
}

/** Waits for this process to change a task, or for `limit` milliseconds, since another's changes make no sound. */
export function nextChange(events: EventEmitter, limit: number): Change {
  let dismiss = (): void => {};
  const seen = new Promise<void>((resolve) => {
    dismiss = () => {
      clearTimeout(timer);
      events.off("change", dismiss);
      resolve();
    };
    const timer = setTimeout(dismiss, Math.max(0, limit));
    events.on("change", dismiss);
  });
  return { seen, dismiss };
}
