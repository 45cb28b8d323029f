import type { Profile } from "../../clients/aria/aria.js";
import type { Entry } from "../../formats/mappings/mapping.js";
import { hasPlainSecret } from "../../formats/mappings/secrets.js";
import type { Change, Run, UndoResult } from "../../release/target.js";
import { messageOf } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";
import { type Edit, editProfile } from "./edit-profile.js";
import { PARALLEL_REQUESTS, type Site } from "./site.js";
import { driftOf, isSame, type Step, stepsByRegion } from "./values.js";

const UNDONE: UndoResult = { state: "undone" };
const CHANGED: UndoResult = { state: "left", note: "somebody has changed it since" };
const LOST: UndoResult = {
  state: "left",
  note: "its earlier script held a plain secret, which was not kept",
};

export async function undo(changes: readonly Change[], site: Site, { task }: Run): Promise<UndoResult[]> {
  const profiles = await site.aria.profiles();
  const results = new Map<Change, UndoResult>();
  await settleAll(stepsByRegion(changes), PARALLEL_REQUESTS, async ([id, steps]) => {
    const region = { id, name: steps[0]?.change.destination ?? id, profileId: profiles.get(id)?.id };
    try {
      await editProfile(site.aria, region, task, (profile) => undoIn(profile, steps, site, results));
    } catch (error) {
      for (const { change } of steps) results.set(change, { state: "failed", note: messageOf(error) });
    }
  });
  return changes.map((change) => results.get(change) ?? UNDONE);
}

function undoIn(
  profile: Profile | undefined,
  steps: readonly Step[],
  site: Site,
  results: Map<Change, UndoResult>,
): Edit {
  const entries = new Map(profile?.entries);
  for (const step of steps) results.set(step.change, undoStep(step, entries, site));
  if (profile === undefined) return "keep";
  if (entries.size === 0 && steps.some(({ mapping }) => mapping === undefined)) return "delete";
  const isAsFound = steps.every(({ change: { name } }) => entries.get(name) === profile.entries.get(name));
  return isAsFound ? "keep" : entries;
}

function undoStep(step: Step, entries: Map<string, Entry>, { overwritten }: Site): UndoResult {
  const { change, mapping, after } = step;
  if (mapping === undefined) return UNDONE;
  const current = entries.get(mapping);
  const isMasked = step.before !== undefined && hasPlainSecret(step.before.cloudConfig);
  const before = isMasked ? overwritten.get(change.key) : step.before;
  if (isMasked && before === undefined) return LOST;
  if (isSame(current, before)) return UNDONE;
  if (current === undefined || driftOf(current, after).length > 0) return CHANGED;
  if (before) entries.set(mapping, before);
  else entries.delete(mapping);
  return UNDONE;
}
