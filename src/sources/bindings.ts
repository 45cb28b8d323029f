import { InputError } from "../task/errors.js";
import type { SourceUrl } from "./source-url.js";

/** A name for a source URL with some of its arguments filled in. */
export interface Binding {
  /** In lower case. */
  readonly name: string;
  readonly url: SourceUrl;
  readonly file: string;
  readonly line: number;
}

/**
 * What `name` means in a caller's URL, or in that of the binding `within`. As in pushsource, a binding
 * builds on what came before it, which is how one can rebind a name. Failing that, it may look ahead.
 */
export function findBinding(
  bindings: readonly Binding[],
  name: string,
  within: Binding | undefined,
  isBackend: boolean,
): Binding | undefined {
  const at = within ? bindings.indexOf(within) : bindings.length;
  const isNamed = (binding: Binding): boolean => binding.name === name;
  const earlier = bindings.slice(0, at).findLast(isNamed);
  return earlier ?? (isBackend ? undefined : bindings.slice(at + 1).findLast(isNamed));
}

/** The caller's values replace the bound ones, whole: lists do not merge. */
export function applyBinding({ url: bound }: Binding, caller: SourceUrl): SourceUrl {
  return {
    backend: bound.backend,
    path: caller.path ?? (caller.query.has("url") ? undefined : bound.path),
    query: new Map([...bound.query, ...caller.query]),
  };
}

export function cycleError(chain: readonly Binding[], again: Binding): InputError {
  const names = [...chain.slice(chain.indexOf(again)), again].map(({ name }) => name);
  return new InputError({
    file: again.file,
    line: again.line,
    message: `The source "${again.name}" is built on itself: ${names.join(" -> ")}.`,
    cure: "Make one of them name a built-in backend.",
  });
}
