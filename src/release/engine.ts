import type { SourceRegistry } from "../sources/registry.js";
import { groupBy } from "../task/collections.js";
import { PubhouseError } from "../task/errors.js";
import type { ReleaseHost } from "./host.js";
import type { Settings } from "./ledger.js";
import type { OwnedRelease, Workplace } from "./owned-release.js";
import type { Destination, Plan } from "./plan.js";
import type { Ending, Run, Target } from "./target.js";

/** What the engine works with, for the length of one task. */
export interface Engine extends Workplace {
  readonly sources: SourceRegistry;
  readonly host?: ReleaseHost;
  /** The targets in commit order, set up with a release's settings. */
  targets(settings: Settings): readonly Target[];
  /** Told of the release that the task works on, so that the end of its log can be kept too. */
  onOwn(release: OwnedRelease): void;
}

export function targetNamed(targets: readonly Target[], name: string): Target {
  const target = targets.find((found) => found.name === name);
  if (target) return target;
  const message = `The release needs the target ${name}. Name its plugin in pubhouse.yaml, as when it was pushed.`;
  throw new PubhouseError("not-found", message);
}

export async function reachTargets(
  targets: readonly Target[],
  destinations: readonly Destination[],
  run: Run,
): Promise<void> {
  for (const [name, own] of groupBy(destinations, ({ target }) => target)) {
    await targets
      .find((target) => target.name === name)
      ?.reach?.(
        run,
        own.map(({ destination }) => destination),
      );
  }
}

export async function tidyTargets(
  targets: readonly Target[],
  plan: Plan,
  run: Run & { readonly id: string },
  ending: Ending,
): Promise<void> {
  for (const target of targets.filter(({ name }) => plan.targets.some((part) => part.target === name))) {
    await target.tidy?.(run, ending).catch(run.task.warnOf(`${target.name} could not be tidied up`));
  }
}
