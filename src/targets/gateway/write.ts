import type { Fields } from "../../formats/gateway/records.js";
import type { TargetPlan, WritingRun } from "../../release/target.js";
import { PubhouseError } from "../../task/errors.js";
import { Finder } from "./finder.js";
import type { Site } from "./site.js";
import { holds, isRename, isSame, type Step, stepOf, whileStaged } from "./values.js";

/** Creates the new records, invisible. Changes to what people see already wait for the commit. */
export async function stage(plan: TargetPlan, site: Site, run: WritingRun): Promise<void> {
  const steps = plan.changes.map(stepOf);
  const finder = new Finder(site.gateway, steps);
  const due: Step[] = [];
  for (const step of steps) if (step.before === null && !(await finder.find(step.path))) due.push(step);
  // A new record's path has its parents' new names, so a rollback finds it only if it knows of the renames.
  const parents = new Set(due.flatMap(({ path }) => [1, 2].map((end) => JSON.stringify(path.slice(0, end)))));
  const renames = steps.filter((step) => isRename(step) && parents.has(step.change.key));
  await run.journal([...renames, ...due].map(({ change }) => change));
  await writeAll(due, ({ level, after }) => whileStaged(level, after as Fields), { site, finder, run });
}

export async function commit(plan: TargetPlan, site: Site, run: WritingRun): Promise<void> {
  const steps = plan.changes.map(stepOf);
  const finder = new Finder(site.gateway, steps);
  const due: Step[] = [];
  for (const step of steps) if (isDue(step, await finder.find(step.path))) due.push(step);
  // What was staged is journalled again, so that a rollback takes the links away before their content.
  await run.journal(due.map(({ change }) => change));
  // A version is shown after its files, so that it never appears in part.
  const isVersion = ({ level, after }: Step): boolean => level === "version" && after !== null;
  const ordered = [
    ...due.filter((step) => step.after !== null && !isVersion(step)),
    ...due.filter(isVersion),
    ...due.filter(({ after }) => after === null),
  ];
  await writeAll(ordered, ({ after }) => after, { site, finder, run });
}

/** Fails if somebody else has written the record since it was planned, as the journal could not undo that. */
function isDue({ change, level, before, after }: Step, current: Fields | undefined): boolean {
  if (after === null ? !current : current && isSame(level, current, after)) return false;
  const isAsPlanned = current && (before ? isSame(level, current, before) : false);
  const isOurs = after && current && holds(current, before ? after : whileStaged(level, after));
  if (isAsPlanned || isOurs) return true;
  // An earlier commit wrote it, and the server filled in defaults of its own.
  if (after && current && holds(current, after)) return false;
  throw new PubhouseError(
    "failed",
    `The ${change.kind} ${change.name} of ${change.destination} has changed since this release was planned. Push again.`,
  );
}

async function writeAll(
  steps: readonly Step[],
  fieldsOf: (step: Step) => Fields | null,
  { site, finder, run }: { site: Site; finder: Finder; run: WritingRun },
): Promise<void> {
  await site.together(async (gateway) => {
    finder.through(gateway);
    for (const step of steps) {
      run.task.throwIfCancelled();
      await finder.write(step.path, fieldsOf(step));
    }
  });
}
