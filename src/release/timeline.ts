import type { LogRecord } from "../task/logger.js";
import type { Task } from "../task/task.js";

export type TargetStep = "stage" | "commit" | "verify" | "undo";

/** One target's share of a step. */
export interface Moment {
  readonly target: string;
  readonly step: TargetStep;
  readonly failed: boolean;
  readonly endedAt: number;
  readonly milliseconds: number;
}

const EVENT = "target-step";

/** Runs it in a span, and logs how it ended. A release keeps that record, though it is only for debugging. */
export async function targetStep<T>(
  task: Task,
  target: string,
  step: TargetStep,
  body: () => Promise<T>,
  hasFailed: (result: T) => boolean = () => false,
): Promise<T> {
  const start = Date.now();
  let failed = true;
  try {
    const result = await task.span(`${target}.${step}`, body);
    failed = hasFailed(result);
    return result;
  } finally {
    const event = { type: EVENT, target, step, failed, milliseconds: Date.now() - start };
    task.log.named("pubhouse.release").debug(`${target}.${step}: ${failed ? "failed" : "finished"}`, event);
  }
}

export function momentOf({ time, event }: LogRecord): Moment | undefined {
  return event?.type === EVENT ? ({ ...event, endedAt: time } as unknown as Moment) : undefined;
}
