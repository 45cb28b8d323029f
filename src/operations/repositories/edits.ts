import type { Engine } from "../../release/engine.js";
import { planRelease, pushRelease } from "../../release/push.js";
import type { Release } from "../../release/report.js";
import type { TargetSettings } from "../../targets/index.js";
import { type RepositoryEdit, writeEdits } from "../../targets/repositories/edits.js";

export type { RepositoryEdit };

/** Makes the edits as one release. `title` stands in the history where a push has its sources. */
export function releaseEdits(
  engine: Engine,
  title: string,
  edits: readonly RepositoryEdit[],
  settings: TargetSettings,
): Promise<Release> {
  return pushRelease(engine, [title], { ...settings, edits: writeEdits(edits) });
}

/** Tells what `releaseEdits` would change. */
export function planEdits(
  engine: Engine,
  edits: readonly RepositoryEdit[],
  settings: TargetSettings,
): Promise<Release> {
  return planRelease(engine, [], { ...settings, edits: writeEdits(edits) });
}
