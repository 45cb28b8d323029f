import type { Profile } from "../../clients/aria/aria.js";
import type { Entry } from "../../formats/mappings/mapping.js";
import { hasPlainSecret } from "../../formats/mappings/secrets.js";
import type { Change, TargetPlan, WritingRun } from "../../release/target.js";
import { PubhouseError } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";
import { type Edit, editProfile } from "./edit-profile.js";
import { readSecretScripts } from "./secret-scripts.js";
import { PARALLEL_REQUESTS, type Site } from "./site.js";
import { driftOf, isSame, keyOf, type Step, stepsByRegion, storable } from "./values.js";

/** One write for each region that changes. */
export async function commit(plan: TargetPlan, site: Site, run: WritingRun): Promise<void> {
  if (plan.changes.length === 0) return;
  const regions = stepsByRegion(plan.changes);
  const scripts = await readSecretScripts(plan, [...regions.values()].flat());
  const wanted = (step: Step): Entry => ({
    ...step.after,
    cloudConfig: scripts.get(step) ?? step.after.cloudConfig,
  });
  const dueIn = (profile: Profile | undefined, steps: readonly Step[]): Step[] =>
    steps.filter((step) => isDue(step, wanted(step), entryOf(profile, step)));

  // A conflict that is there already is found before any region changes.
  const profiles = await site.aria.profiles();
  const due = [...regions].filter(([id, steps]) => dueIn(profiles.get(id), steps).length > 0);
  let done = 0;
  await settleAll(due, PARALLEL_REQUESTS, async ([id, steps]) => {
    run.task.throwIfCancelled();
    const region = { id, name: steps[0]?.change.destination ?? id, profileId: profiles.get(id)?.id };
    const written = await editProfile(site.aria, region, run.task, async (profile): Promise<Edit> => {
      const now = dueIn(profile, steps);
      if (now.length === 0) return "keep";
      const changes = now.map((step) => overwriting(step, entryOf(profile, step), site));
      await run.journal(profile ? changes : [profileNote(id, region.name), ...changes]);
      const ours = now.map((step) => [step.change.name, wanted(step)] as const);
      return new Map([...(profile?.entries ?? []), ...ours]);
    });
    for (const step of steps) {
      const [plain, stored] = [scripts.get(step), entryOf(written, step)?.cloudConfig];
      if (plain && stored && !hasPlainSecret(stored)) await site.seals.remember(plain, stored);
    }
    run.task.progress({ label: "Writing regions", done: ++done, total: due.length, unit: "items" });
  });
}

function entryOf(profile: Profile | undefined, { change }: Step): Entry | undefined {
  return profile?.entries.get(change.name);
}

/** Fails if somebody else has written this very mapping since the plan, so that their change stays. */
function isDue({ change, before, after }: Step, wanted: Entry, current: Entry | undefined): boolean {
  if (isSame(current, wanted)) return false;
  // What an earlier try wrote cannot be recognised under its encryption, and is written again.
  if (isSame(current && storable(current), before) || (current && driftOf(current, after).length === 0))
    return true;
  throw new PubhouseError(
    "failed",
    `The mapping "${change.name}" in ${change.destination} has changed since this release was planned. Push again.`,
  );
}

function overwriting({ change }: Step, current: Entry | undefined, { overwritten }: Site): Change {
  if (current && !overwritten.has(change.key)) overwritten.set(change.key, current);
  return { ...change, before: current ? storable(current) : null };
}

function profileNote(regionId: string, destination: string): Change {
  return {
    destination,
    key: keyOf(regionId),
    action: "create",
    kind: "",
    name: "",
    before: null,
    after: true,
  };
}
