import { AsyncLocalStorage } from "node:async_hooks";
import { PubhouseError } from "./errors.js";

/** A right to write that can be lost, as by a process that was paused until others took its work over. */
export interface Fence {
  /** Aborted once the right is lost, with a `FencedError` as its reason. */
  readonly signal: AbortSignal;
  /** Looks at the clock, so it knows even before a timer has had its turn to abort the signal. */
  isLost(): boolean;
}

/** The work is no longer this process's, neither to finish nor to undo. */
export class FencedError extends PubhouseError {
  constructor(message: string) {
    super("busy", message);
  }
}

export function throwIfFenced(fence: Fence | undefined = currentFence()): void {
  if (fence?.isLost()) throw fence.signal.reason;
}

const ambient = new AsyncLocalStorage<Fence | undefined>();

/** Puts every request that `body` makes behind the fence, however deep in a client it starts. */
export function behindFence<T>(fence: Fence | undefined, body: () => Promise<T>): Promise<T> {
  return ambient.run(fence, body);
}

export function currentFence(): Fence | undefined {
  return ambient.getStore();
}
