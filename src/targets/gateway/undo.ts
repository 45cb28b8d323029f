import { type Fields, keyOf } from "../../formats/gateway/records.js";
import type { Change, UndoResult } from "../../release/target.js";
import { messageOf } from "../../task/errors.js";
import { Finder } from "./finder.js";
import type { Site } from "./site.js";
import { holds, isSame, type Step, stepOf, whileStaged } from "./values.js";

const UNDONE: UndoResult = { state: "undone" };
const CHANGED: UndoResult = { state: "left", note: "somebody has changed it since" };

export function undo(changes: readonly Change[], site: Site): Promise<UndoResult[]> {
  const steps = changes.map(stepOf);
  return site.together(async (gateway) => {
    const finder = new Finder(gateway, steps);
    const results: UndoResult[] = [];
    try {
      for (const step of steps) results.push(await undoStep(step, finder));
      return results;
    } catch (error) {
      if (site.isEmbedded) throw error;
      // The rest wait too: a parent cannot go before its children, nor come back after them.
      return steps.map((_, index) => results[index] ?? { state: "failed", note: messageOf(error) });
    }
  });
}

async function undoStep({ level, path, before, after }: Step, finder: Finder): Promise<UndoResult> {
  const current = await finder.find(path);
  if (before === null ? !current : current && isSame(level, current, before)) return UNDONE;
  if (after === null) {
    if (current) return before && holds(current, before) ? UNDONE : CHANGED;
    if (!(await finder.below(path.slice(0, -1)))) return { state: "left", note: "its parent is gone" };
  } else {
    const written: Fields[] = before === null ? [after, whileStaged(level, after)] : [after];
    if (!current || !written.some((fields) => holds(current, fields))) return CHANGED;
    if (before === null && level !== "file" && (await finder.below(path))?.size)
      return { state: "left", note: "it holds records that are not this release's" };
    const namesake = before && (await finder.below(path.slice(0, -1)))?.get(keyOf(level, before));
    if (namesake && namesake.id !== current.id)
      return { state: "left", note: "another record has taken its former name" };
  }
  await finder.write(path, before);
  return UNDONE;
}
