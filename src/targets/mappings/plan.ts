import { createHash } from "node:crypto";
import type { FabricImage, Profile } from "../../clients/aria/aria.js";
import type { Entry } from "../../formats/mappings/mapping.js";
import { couldBeEncryptionOf, hasPlainSecret } from "../../formats/mappings/secrets.js";
import { itemRecord } from "../../release/item-record.js";
import type { Change, Json, Kept, PlanningRun, TargetPlan } from "../../release/target.js";
import type { ImageMappingItem, PushItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
import { InputError, type Problem, problemsOf } from "../../task/errors.js";
import { resolveImages } from "./images.js";
import { secretFilesOf } from "./secret-scripts.js";
import type { Site } from "./site.js";
import { differences, keyOf, show, storable } from "./values.js";
import { readFiles, type Wish, warnOfEncryptedSecrets, wishesOf } from "./wishes.js";

interface Outcome extends Wish {
  readonly key: string;
  readonly before: Entry | undefined;
  readonly after: Entry;
  readonly isChanged: boolean;
}

export async function planMappings(
  items: readonly PushItem[],
  open: () => Promise<Site>,
  run: PlanningRun,
): Promise<TargetPlan> {
  const problems: Problem[] = [];
  const files = await readFiles(items as readonly ImageMappingItem[], problems, run.warn);
  const outcomes: Outcome[] = [];
  try {
    const site = await open();
    const wishes = wishesOf(files, await site.aria.regions(), site.accountTags, run.warn);
    const profiles = await site.aria.profiles();
    for (const [wish, image] of await resolveImages(wishes, site.aria, profiles, problems))
      outcomes.push(await outcomeOf(wish, image, profiles, site));
  } catch (error) {
    problems.push(...problemsOf(error));
  }
  if (problems.length > 0) throw new InputError(problems);

  const changed = outcomes.filter(({ isChanged }) => isChanged);
  warnOfEncryptedSecrets(changed, run.warn);
  warnOfLostSecrets(changed, run);
  recordItems(items, outcomes, run);
  // A commit that was cut off has changed `before`, and what is kept, but not what is asked for.
  const asked = JSON.stringify(outcomes.map(({ key, after }) => [key, after]));
  return {
    changes: changed.map(changeOf),
    kept: keptOf(outcomes),
    data: secretFilesOf(changed),
    fingerprint: createHash("sha256").update(asked).digest("hex"),
  };
}

async function outcomeOf(
  wish: Wish,
  { id, name, externalId }: FabricImage,
  profiles: ReadonlyMap<string, Profile>,
  { seals }: Site,
): Promise<Outcome> {
  const { region, mapping, choice } = wish;
  const before = profiles.get(region.id)?.entries.get(mapping.name);
  const after = { id, name, externalId, cloudConfig: choice.script, constraints: choice.constraints };
  const isSameScript = async (stored: string): Promise<boolean> =>
    stored === choice.script ||
    (couldBeEncryptionOf(stored, choice.script) && (await seals.isEncryptionOf(stored, choice.script)));
  const isChanged = !before || differences(before, after, await isSameScript(before.cloudConfig)).length > 0;
  const key = keyOf(region.id, mapping.name);
  return { ...wish, key, before: before && storable(before), after: storable(after), isChanged };
}

function changeOf({ region, mapping: { name }, key, before, after }: Outcome): Change {
  return {
    destination: region.name,
    key,
    action: before ? "update" : "add",
    kind: "mapping",
    name,
    before: before ?? null,
    after,
    shown: { before: before ? show(before, name) : null, after: show(after, name) },
  };
}

// Wanting the profile too makes this release the one whose rollback deletes it, if its maker goes first.
function keptOf(outcomes: readonly Outcome[]): Kept[] {
  return [...groupBy(outcomes, ({ region }) => region)].map(([region, own]) => ({
    destination: region.name,
    values: [
      [keyOf(region.id), true],
      ...own.filter(({ isChanged }) => !isChanged).map(({ key, after }): [string, Json] => [key, after]),
    ],
  }));
}

function recordItems(items: readonly PushItem[], outcomes: readonly Outcome[], run: PlanningRun): void {
  for (const { item, region, isChanged } of outcomes)
    run.record(itemRecord(item, region.name, isChanged ? "PENDING" : "EXISTS"));
  const used = new Set(outcomes.map(({ item }): string | undefined => item.src));
  for (const item of items.filter(({ src }) => !used.has(src))) {
    run.warn({ file: item.src, message: "Applies to no region, so it is not pushed." });
    run.record(itemRecord(item, null, "SKIPPED"));
  }
}

function warnOfLostSecrets(changed: readonly Outcome[], { warn }: PlanningRun): void {
  for (const { before, mapping, region } of changed)
    if (before && hasPlainSecret(before.cloudConfig))
      warn({
        message: `In ${region.name}, Aria shows a secret of "${mapping.name}" unencrypted. The journal will not keep it, so \`pubhouse rollback\` cannot bring it back.`,
      });
}
