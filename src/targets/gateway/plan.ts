import { createHash } from "node:crypto";
import { type Entry, readEntries } from "../../formats/gateway/entries.js";
import { keyOf } from "../../formats/gateway/records.js";
import { itemRecord } from "../../release/item-record.js";
import type { Change, Json, Kept, PlanningRun, TargetPlan } from "../../release/target.js";
import type { CgwItem, PushItem } from "../../sources/push-item.js";
import { readTextFile } from "../../sources/read-text-file.js";
import { groupBy } from "../../task/collections.js";
import { InputError, type Problem, problemsOf } from "../../task/errors.js";
import { Draft, type Outcome, pathOf } from "./draft.js";
import { LinkedFiles } from "./linked-files.js";
import type { Site } from "./site.js";
import { describeChange, isSame, type Path, productOf } from "./values.js";

export async function planPages(
  items: readonly PushItem[],
  site: Site,
  run: PlanningRun,
): Promise<TargetPlan> {
  const { entries, problems } = await readAll(items as readonly CgwItem[], site, run);
  const draft = new Draft(site.gateway, run.isResumed ?? false);
  const outcomes = await draft.play(entries);
  if (problems.length + draft.problems.length > 0)
    throw new InputError([...problems, ...draft.problems].sort((a, b) => (a.line ?? 0) - (b.line ?? 0)));

  const changed = outcomes.filter(isChanged);
  const changedFiles = new Set(changed.map(({ entry }) => entry?.file));
  for (const item of items)
    for (const dest of item.dest)
      run.record(itemRecord(item, dest, changedFiles.has(item.src) ? "PENDING" : "EXISTS"));

  const changes = changed.map((one): Change => describeChange(pathOf(one), one.before, one.after));
  const inPlace = outcomes.filter((one) => one.after !== null && !isChanged(one));
  const kept: Kept[] = [...groupBy(inPlace, (one) => productOf(pathOf(one)))].map(([destination, own]) => ({
    destination,
    values: own.map((one) => [JSON.stringify(pathOf(one)), one.after as Json] as const),
  }));
  kept.push(...changed.flatMap(vacatedBy));
  const products = new Set(
    outcomes.filter(({ after }) => after !== null).map((one) => productOf(pathOf(one))),
  );
  const locations = site.isEmbedded
    ? [...products].map((destination) => ({ destination, url: "/downloads/" }))
    : [];
  // Once staged, a new record reads as an update, so the changes cannot tell that it is the same release.
  const asked = entries.map(({ level, action, parents, fields, id }) => [level, action, parents, fields, id]);
  const fingerprint = createHash("sha256").update(JSON.stringify(asked)).digest("hex");
  return { changes, kept, locations, fingerprint };
}

async function readAll(
  items: readonly CgwItem[],
  site: Site,
  run: PlanningRun,
): Promise<{ entries: Entry[]; problems: Problem[] }> {
  const linked = new LinkedFiles(run.items, site.isEmbedded);
  const entries: Entry[] = [];
  const problems: Problem[] = [];
  const note = (error: unknown): void => void problems.push(...problemsOf(error));
  for (const path of new Set(items.map(({ src }) => src))) {
    try {
      const read = readEntries(await readTextFile(path), path);
      for (const problem of read.problems) problems.push(problem);
      for (const entry of read.entries) await linked.resolve(entry).then((one) => entries.push(one), note);
    } catch (error) {
      note(error);
    }
  }
  return { entries, problems };
}

/** Tells an earlier release's rollback that what it wrote under a former name has moved, and is not gone. */
function vacatedBy(outcome: Outcome): Kept[] {
  const path = formerPathOf(outcome);
  if (path.at(-1) === outcome.key) return [];
  // Without its closing bracket, a key is the start of those of all the records below.
  return [{ destination: productOf(path), values: [], exclusive: [JSON.stringify(path).slice(0, -1)] }];
}

function formerPathOf({ level, parent, before, key }: Outcome): Path {
  return [...(parent ? formerPathOf(parent) : []), before ? keyOf(level, before) : key];
}

function isChanged({ level, before, after }: Outcome): boolean {
  return before === null || after === null ? before !== after : !isSame(level, before, after);
}
