import { setImmediate } from "node:timers/promises";

const TURN_MS = 10;

/** Lets other requests in during long work. The database answers at once, so awaiting it does not. */
export class Pace {
  private since = performance.now();

  get isDue(): boolean {
    return performance.now() - this.since > TURN_MS;
  }

  async rest(): Promise<void> {
    await setImmediate();
    this.since = performance.now();
  }
}
