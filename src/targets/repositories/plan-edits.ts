import { TREE_KINDS } from "../../depot/publications.js";
import { canonicalJson, makeUnit, memberKey, splitKey } from "../../depot/unit.js";
import { hasCves, withCves } from "../../formats/advisory/cves.js";
import { itemRecord } from "../../release/item-record.js";
import type { PlanningRun } from "../../release/target.js";
import { groupBy } from "../../task/collections.js";
import { problemsOf } from "../../task/errors.js";
import { joinParts, kindOf, splitValue, TREE_EXISTS, treeKey } from "./changes.js";
import type { Copy, Removal, RepositoryEdit, Revision } from "./edits.js";
import { byAge, nextVersion } from "./plan-advisories.js";
import type { Wishes } from "./wishes.js";

/** Criteria see the repositories as they were before the release. Where two edits meet, the later wins. */
export async function planEdits(
  edits: readonly RepositoryEdit[],
  wishes: Wishes,
  run: PlanningRun,
  publishes: boolean,
): Promise<void> {
  if (edits.length === 0) return;
  for (const edit of edits) {
    try {
      if (edit.action === "revise") await planRevision(edit, wishes);
      else if (await allExist(edit, wishes)) await planMove(edit, wishes, run, publishes);
    } catch (error) {
      wishes.problems.push(...problemsOf(error));
    }
  }
  for (const [dest, { holdings, wishes: wanted }] of wishes.repositories) {
    await holdings.load(wanted.keys());
    for (const [key, { value }] of wanted) {
      const { type, name } = splitKey(key);
      const state = holdings.valueAt(key) === value ? "EXISTS" : "PENDING";
      if (type !== "tree") run.record(itemRecord({ name }, dest, state));
    }
  }
}

async function allExist(edit: Removal | Copy, wishes: Wishes): Promise<boolean> {
  const missing = [
    ...(edit.action === "copy" && !(await wishes.store.holdings(edit.from)).exists ? [edit.from] : []),
    ...((await wishes.open(edit.repository)).holdings.exists ? [] : [edit.repository]),
  ];
  for (const id of missing)
    wishes.problems.push({
      message: `There is no repository ${id}.`,
      cure: "`pubhouse repo list` lists them.",
    });
  return missing.length === 0;
}

async function planMove(
  edit: Removal | Copy,
  wishes: Wishes,
  run: PlanningRun,
  publishes: boolean,
): Promise<void> {
  const { store } = wishes;
  const { holdings, wishes: wanted } = await wishes.open(edit.repository);
  const found = await (edit.action === "copy"
    ? store.offered(edit, run)
    : store.matching(edit.repository, edit.criteria, run));
  const byKey = groupBy(found, ({ key }) => key);
  await holdings.load(byKey.keys());
  for (const [key, own] of byKey) {
    const held = splitValue((wanted.get(key) ?? { value: holdings.valueAt(key) }).value);
    const values = own.map(({ value }) => value);
    if (edit.action === "remove")
      wanted.set(key, { value: joinParts(held.filter((one) => !values.includes(one))) });
    else {
      const isThere = values.every((one) => held.includes(one));
      wanted.set(key, { value: joinParts(isThere ? held : values), unit: own[0]?.unit });
    }
  }
  // A repository that is empty already may still be serving what it held.
  const isClearing = edit.action === "remove" && !edit.criteria.filters && found.length === 0;
  for (const kind of isClearing ? TREE_KINDS : new Set([...byKey.keys()].map(kindOf)))
    if (publishes && holdings.publishes(kind)) wanted.set(treeKey(kind), { value: TREE_EXISTS });
}

async function planRevision(revision: Revision, wishes: Wishes): Promise<void> {
  const { advisory: id } = revision;
  const key = memberKey("erratum", id);
  const holders = [...((await wishes.store.storedAdvisories([key])).get(key) ?? [])];
  const current = holders
    .map(([, advisory]) => advisory)
    .sort(byAge)
    .at(-1);
  if (!current) return void wishes.problems.push({ message: `No repository has the advisory ${id}.` });
  const references = "cves" in revision ? withCves(current.references, revision.cves) : revision.references;
  const isSame =
    "cves" in revision
      ? hasCves(current.references, revision.cves)
      : canonicalJson(references) === canonicalJson(current.references);
  const text = isSame ? current : { ...current, references, version: nextVersion(current) ?? "1" };
  for (const [dest, { pkglist }] of holders) {
    const unit = makeUnit("erratum", id, { ...text, pkglist });
    (await wishes.open(dest)).wishes.set(key, { value: wishes.store.valueFor(unit), unit });
  }
}
