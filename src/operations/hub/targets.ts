import { PubhouseError } from "../../task/errors.js";
import type { Config } from "../config.js";
import type { Destinations } from "../config-targets.js";

/** The one target of a hub whose configuration names none: its own home. */
const DEFAULT_TARGET = "default";

export function hubTargets({ targets = {} }: Pick<Config, "targets">): ReadonlyMap<string, Destinations> {
  const named = Object.entries(targets);
  return new Map(named.length > 0 ? named : [[DEFAULT_TARGET, {}]]);
}

/** What a task takes as its `target`. */
export function configuredName(name: string, { targets = {} }: Config): string | undefined {
  return Object.hasOwn(targets, name) ? name : undefined;
}

/** `known` are the targets that the caller may hear of. */
export function chooseTarget(name: string | undefined, known: readonly string[]): string {
  const chosen = name ?? (known.length === 1 ? known[0] : undefined);
  if (chosen !== undefined && known.includes(chosen)) return chosen;
  if (known.length === 0)
    throw new PubhouseError("forbidden", "This account has no right on any of the hub's targets.");
  const fault =
    name === undefined ? "Name a target with --target." : `The hub has no target ${name} for you.`;
  throw new PubhouseError("usage", `${fault} Yours are: ${known.join(", ")}.`);
}
