import { type Collector, combineCollectors } from "./collector.js";
import { messageOf, PubhouseError } from "./errors.js";
import { type HookImplementations, Hooks } from "./hooks.js";
import { Logger, type LogSink } from "./logger.js";
import type { Tracing } from "./tracing.js";

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Progress {
  readonly label: string;
  readonly done: number;
  readonly total: number;
  readonly unit: "bytes" | "items";
}

/** All that a task knows of the world. It reads no global, so tasks can run side by side in one process. */
export interface TaskInputs {
  readonly env: Environment;
  readonly cwd: string;
  readonly log: LogSink;
  readonly collectors: readonly Collector[];
  readonly hooks: readonly HookImplementations[];
  readonly signal?: AbortSignal;
  readonly progress?: (progress: Progress) => void;
  /** Steps to leave out. An unknown name gets only a warning, so that removing a step breaks no caller. */
  readonly skip?: readonly string[];
  /** The only steps to run. */
  readonly step?: readonly string[];
}

export class Task {
  readonly env: Environment;
  readonly cwd: string;
  readonly log: Logger;
  readonly collector: Collector;
  readonly hooks: Hooks;
  private cancellation: AbortSignal;
  private tracing: Tracing | undefined;
  private readonly closers: (() => Promise<void>)[] = [];
  private readonly stepsMet = new Set<string>();

  constructor(private readonly inputs: TaskInputs) {
    this.env = inputs.env;
    this.cwd = inputs.cwd;
    this.log = new Logger(inputs.log);
    this.collector = combineCollectors(inputs.collectors);
    this.hooks = new Hooks(inputs.hooks, this);
    this.cancellation = inputs.signal ?? new AbortController().signal;
  }

  /** Aborted when the task should stop. */
  get signal(): AbortSignal {
    return this.cancellation;
  }

  throwIfCancelled(): void {
    if (this.signal.aborted) throw new PubhouseError("cancelled", "Cancelled.");
  }

  /** For cleaning up, which must run to its end even though the task was cancelled. */
  ignoreCancellation(): void {
    this.cancellation = new AbortController().signal;
  }

  progress(progress: Progress): void {
    this.inputs.progress?.(progress);
  }

  /** Runs the task's body between the `task_start` and `task_stop` hooks, in a span of its own. */
  async run<T>(name: string, body: () => Promise<T>): Promise<T> {
    let failed = true;
    try {
      await this.hooks.call("task_start", {});
      if (this.env.OTEL_TRACING?.toLowerCase() === "true") {
        const { Tracing } = await import("./tracing.js");
        this.tracing = new Tracing(this.env, this.log, await this.hooks.firstResult("otel_exporter", {}));
      }
      const result = await this.span(name, body);
      failed = false;
      this.warnOfUnknownSteps();
      return result;
    } finally {
      for (const close of this.closers.splice(0).reverse())
        await close().catch(this.warnOf("Cleaning up failed"));
      // The outcome is settled by now: a failing hook or exporter must not misreport it.
      await this.hooks.call("task_stop", { failed }).catch(this.warnOf("The task_stop hook failed"));
      await this.tracing?.close().catch(this.warnOf("Spans could not be exported"));
    }
  }

  /** Has `close` called when the task ends, however it ends. */
  onEnd(close: () => Promise<void>): void {
    this.closers.push(close);
  }

  /** A `catch` handler for failures that deserve a warning and no more. */
  warnOf(what: string): (error: unknown) => void {
    return (error) => this.log.warning(`${what}: ${messageOf(error)}`);
  }

  /** Runs a named step unless `skip` or `step` leave it out, and tells whether it ran. */
  async optionalStep(title: string, body: () => Promise<void>): Promise<boolean> {
    const { skip = [], step = [] } = this.inputs;
    const name = stepName(title);
    if (skip.includes(name) || (step.length > 0 && !step.includes(name))) {
      this.skipStep(title);
      return false;
    }
    await this.step(title, body);
    return true;
  }

  /** For a step inside another, which `skip` can leave out but `step` need not name. */
  isSkipped(title: string): boolean {
    this.stepsMet.add(stepName(title));
    return this.inputs.skip?.includes(stepName(title)) ?? false;
  }

  /** Steps that this task never reaches, but that `skip` and `step` may rightly name. */
  allowSteps(...titles: string[]): void {
    for (const title of titles) this.stepsMet.add(stepName(title));
  }

  skipStep(title: string): void {
    this.stepsMet.add(stepName(title));
    this.log.info(`${title}: skipped`, { type: `${stepName(title)}-skip` });
  }

  /** Runs a named step that nothing after it can do without. */
  async step<T>(title: string, body: () => Promise<T>): Promise<T> {
    const name = stepName(title);
    this.stepsMet.add(name);
    this.throwIfCancelled();
    this.log.info(`${title}: started`, { type: `${name}-start` });
    try {
      const result = await this.span(name, body);
      this.log.info(`${title}: finished`, { type: `${name}-end` });
      return result;
    } catch (error) {
      this.log.error(`${title}: ${this.signal.aborted ? "interrupted" : "failed"}`, {
        type: `${name}-error`,
      });
      throw error;
    }
  }

  span<T>(name: string, body: () => Promise<T>): Promise<T> {
    return this.tracing ? this.tracing.span(name, body) : body();
  }

  private warnOfUnknownSteps(): void {
    const { skip = [], step = [] } = this.inputs;
    const unknown = [...skip, ...step].filter((name) => !this.stepsMet.has(name));
    if (unknown.length === 0) return;
    this.log.warning(
      `No step was named ${unknown.join(" or ")}. The steps were: ${[...this.stepsMet].join(", ")}.`,
    );
  }
}

function stepName(title: string): string {
  return title.toLowerCase().replaceAll(" ", "-");
}
