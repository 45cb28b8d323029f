import { type Problem, problemsOf } from "../task/errors.js";
import type { PushItem } from "./push-item.js";

/** What a backend may use of the task that runs it. */
export interface SourceContext {
  readonly env: Readonly<Record<string, string | undefined>>;
  /** Relative paths start here. */
  readonly cwd: string;
  readonly signal: AbortSignal;
  /** The items will be shown, not pushed: one that is missing is no problem, and large files stay remote. */
  readonly onlyLists?: boolean;
  warn(warning: Problem): void;
  /** Reports bad input and carries on, so that all of it is listed together. */
  problem(problem: Problem): void;
  /** Hands a file to the collector, which keeps it with the release. */
  attach(name: string, content: string): Promise<void>;
}

/** The arguments of a source URL. A value of the wrong form throws an InputError that names it. */
export interface SourceArguments {
  text(name: string): string | undefined;
  /** A single value is split on commas. A repeated argument is taken as it is. */
  list(name: string): readonly string[];
  boolean(name: string): boolean | undefined;
  integer(name: string): number | undefined;
}

/** Turns `name:path?argument=value` into push items. */
export interface SourceBackend {
  /** Every argument that the backend takes. With `url` among them, it receives the path under that name. */
  readonly argumentNames: readonly string[];
  items(args: SourceArguments, context: SourceContext): AsyncIterable<PushItem>;
}

/** Runs `work`. If its input is bad, reports the problems and gives undefined instead of throwing. */
export async function reporting<T>(
  context: SourceContext,
  work: () => T | Promise<T>,
): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    for (const problem of problemsOf(error)) context.problem(problem);
    return undefined;
  }
}
