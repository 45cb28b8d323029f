import { fieldsOf } from "../../../depot/unit.js";
import { readUnits } from "../../../depot/unit-store.js";
import type { Advisory } from "../../../formats/advisory/advisory.js";
import type { Change, UndoResult } from "../../../release/target.js";
import { groupBy } from "../../../task/collections.js";
import { messageOf } from "../../../task/errors.js";
import { splitValue, treeKindOf, type Value } from "../changes.js";
import type { Undone } from "../store.js";
import { isAdvisory, isRevision, PUBLICATION, type Remote } from "./commit.js";
import { restoreDescriptions } from "./descriptions.js";
import { PulpHoldings } from "./holdings.js";
import { isPublic, publicationMark, publish } from "./publish.js";
import { putAdvisory } from "./put-advisory.js";
import { putMembers, restoreKept, UNFILTERED } from "./put-members.js";
import { contentOf, REWRITING, valueOfUnit } from "./values.js";

const UNDONE: UndoResult = { state: "undone" };
const CHANGED: UndoResult = { state: "left", note: "it has been changed since" };

/** One repository's failure does not stop the others. */
export async function undoChanges(remote: Remote, newestFirst: readonly Change[]): Promise<Undone> {
  const results = new Map<Change, UndoResult>();
  const published: string[] = [];
  let remaining = [...groupBy(newestFirst, ({ destination }) => destination)];
  // Every repository is restored before any is published, since an advisory's text is shared among them.
  for (const step of [restore, republish]) {
    const outcomes: boolean[] = [];
    for (const [id, own] of remaining) {
      try {
        if (await step(remote, id, own, results)) published.push(id);
        outcomes.push(true);
      } catch (error) {
        for (const change of own) results.set(change, { state: "failed", note: messageOf(error) });
        outcomes.push(false);
      }
    }
    remaining = remaining.filter((_, index) => outcomes[index]);
  }
  return { results: newestFirst.map((change) => results.get(change) ?? UNDONE), published };
}

async function restore(
  { home, server, side }: Remote,
  id: string,
  changes: readonly Change[],
  results: Map<Change, UndoResult>,
): Promise<false> {
  if (!(await server.repository(id))) {
    for (const change of changes.filter(isMember)) if (change.before !== null) results.set(change, CHANGED);
    return false;
  }
  await server.awaitOpenTasks(id);
  await restoreKept(server, side, id);
  const byKey = groupBy(changes.filter(isMember), ({ key }) => key);
  const holdings = await PulpHoldings.read(server, id, byKey.keys());
  const wanted = new Map<string, Value>();
  const withdrawn: string[] = [];
  for (const [key, own] of byKey) {
    // A resumed commit journals a key again, and may have found it half changed.
    const { before, after, retains } = own.at(-1) as Change;
    const current = holdings.valueAt(key);
    if (!isOurs(current, own)) {
      for (const change of own) results.set(change, CHANGED);
      continue;
    }
    const old =
      retains && current !== before ? (await readUnits(home.db, [retains])).get(retains) : undefined;
    if (old && (before !== null || valueOfUnit(old) !== current))
      await putAdvisory(server, id, fieldsOf<Advisory>(old), true);
    if (before === null || !isAdvisory({ key })) wanted.set(key, before as Value);
    else if (after === null) withdrawn.push(key);
  }
  // An advisory comes back with the text that it has now, which other repositories may share.
  for (const { key, value } of await server.find(undefined, withdrawn)) wanted.set(key, value);
  for (const key of withdrawn) if (!wanted.has(key)) wanted.set(key, byKey.get(key)?.at(-1)?.before as Value);
  await restoreDescriptions(server, changes, new Set(wanted.keys()));
  await putMembers(server, side, id, wanted, { config: UNFILTERED });
  return false;
}

async function republish(
  { server }: Remote,
  id: string,
  changes: readonly Change[],
  results: Map<Change, UndoResult>,
): Promise<boolean> {
  const revisions = changes.filter((change) => isRevision(change) && change.before !== REWRITING);
  const holdings = await PulpHoldings.read(
    server,
    id,
    revisions.map(({ key }) => key),
  );
  if (!holdings.document) return false;
  for (const change of revisions)
    if (holdings.valueAt(change.key) !== change.before) results.set(change, CHANGED);

  const creations = changes.filter(({ key, before }) => treeKindOf(key) && before === null);
  if (creations.length > 0 && holdings.isEmpty) {
    await server.delete(id);
    return true;
  }
  for (const change of creations) results.set(change, { state: "left", note: "it holds other content" });
  // If the publish is what failed, it would fail again, and there is nothing to take back.
  const mark = changes.findLast(({ key }) => key === PUBLICATION)?.before;
  if (!isPublic(holdings) || mark === (await publicationMark(server, holdings))) return false;
  await publish(server, holdings);
  return true;
}

function isMember({ key, kind }: Change): boolean {
  return kind !== "" && !treeKindOf(key);
}

function isOurs(current: Value, changes: readonly Change[]): boolean {
  const values = changes.flatMap(({ before, after }) => [before, after] as Value[]);
  if (current === null) return values.includes(null);
  const known = new Set([REWRITING, ...values.flatMap(splitValue).map(contentOf)]);
  return splitValue(current).every((value) => known.has(contentOf(value)));
}
