import { createHash } from "node:crypto";
import type { Home } from "../../depot/home.js";
import { loadTrustedKeys } from "../../depot/keys.js";
import { TREE_KINDS, type TreeKind } from "../../depot/publications.js";
import { isRepositoryId } from "../../depot/repositories.js";
import { itemRecord } from "../../release/item-record.js";
import type { Change, Kept, PlanningRun, TargetPlan } from "../../release/target.js";
import type { PushItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import { describeChange, TREE_EXISTS, treeKey, type Value } from "./changes.js";
import { readEdits } from "./edits.js";
import { FileExaminer } from "./examine-files.js";
import { checkFileNames } from "./file-names.js";
import type { Incoming } from "./incoming.js";
import { checkMaintenance } from "./maintenance.js";
import { planAdvisories } from "./plan-advisories.js";
import { planEdits } from "./plan-edits.js";
import { planFiles } from "./plan-files.js";
import { checkTextFiles, planMetadata } from "./plan-metadata.js";
import type { RepositorySettings } from "./settings.js";
import type { RepositoryStore } from "./store.js";
import { type Placement, type RepositoryWishes, Wishes } from "./wishes.js";

export interface PlanInputs {
  readonly home: Home;
  readonly store: RepositoryStore;
  readonly run: PlanningRun;
  /** Receives the content that the plan brings. */
  readonly incoming: Incoming;
  readonly settings: RepositorySettings;
}

/** Works out what the items or edits want, and compares that with what the repositories hold. */
export async function planRepositories(items: readonly PushItem[], inputs: PlanInputs): Promise<TargetPlan> {
  const { home, store, run, incoming, settings } = inputs;
  const wishes = new Wishes(store);
  const placements = await place(items, wishes);
  const only = <Type extends PushItem["type"]>(...types: Type[]) =>
    placements.filter((one): one is Placement<Extract<PushItem, { type: Type }>> =>
      types.includes(one.item.type as Type),
    );

  const trustedKeys = await loadTrustedKeys(settings.trustedKeys ?? [], wishes.problems);
  const examiner = new FileExaminer(home, run, trustedKeys, wishes.problems);
  const files = [...only("rpm"), ...(await checkFileNames(only("file"), wishes))];
  await planFiles(files, wishes, examiner, incoming, settings.allowUnsigned ?? false);
  await planMetadata(only("comps", "modulemd", "productid"), wishes, incoming, run);
  await planAdvisories(only("erratum"), wishes, run.warn);
  await checkTextFiles(only("comps", "modulemd", "productid", "erratum"), wishes);
  const edits = readEdits(settings.edits);
  await planEdits(edits, wishes, run, !settings.skipsPublish);
  if (!settings.ignoresMaintenance) await checkMaintenance(wishes, run.task);
  const planning = { run, wishes, placements, edits, trustedKeys: trustedKeys ?? [] };
  await store.complete(planning);

  const parts: { changes: Change[]; kept: Kept }[] = [];
  for (const [dest, repository] of wishes.repositories) parts.push(await compare(dest, repository));
  const changes = parts.flatMap((part) => part.changes);
  const data = await store.review(planning, changes);
  if (wishes.problems.length > 0) throw new InputError(wishes.problems);

  recordItems(placements, wishes, run);
  for (const { changes: own, kept } of parts)
    incoming.units.set(
      kept.destination,
      own.flatMap((change) => wishes.unitFor(change) ?? []),
    );
  // Once edits are half made, their criteria match less, but they are the same release.
  const fingerprint = settings.edits && createHash("sha256").update(settings.edits).digest("hex");
  return { changes, kept: parts.map(({ kept }) => kept), locations: locationsOf(wishes), data, fingerprint };
}

/** The Errata Tool lists these among an item's repositories. */
export function isFtpPath(dest: string): boolean {
  return dest.includes("/");
}

async function place(items: readonly PushItem[], wishes: Wishes): Promise<Placement[]> {
  const all: Placement[] = [];
  for (const item of items)
    for (const dest of item.dest) if (!isFtpPath(dest)) all.push({ item, dest, keys: [] });
  const placements: Placement[][] = [];
  for (const [dest, own] of groupBy(all, (placement) => placement.dest)) {
    if (!isRepositoryId(dest)) {
      const message = `Its destination ${JSON.stringify(dest)} cannot name a repository.`;
      wishes.problems.push({
        file: own[0]?.item.src,
        message,
        cure: 'Use up to 200 letters, digits, ".", "-" and "_".',
      });
      continue;
    }
    await wishes.open(dest);
    const kinds = new Set(own.map(({ item }): TreeKind => (item.type === "file" ? "file" : "yum")));
    for (const kind of TREE_KINDS) if (kinds.has(kind)) wishes.want(dest, treeKey(kind), TREE_EXISTS);
    placements.push(own);
  }
  return placements.flat();
}

async function compare(
  destination: string,
  { holdings, wishes, exclusive }: RepositoryWishes,
): Promise<{ changes: Change[]; kept: Kept }> {
  await holdings.load(wishes.keys());
  const changes: Change[] = [];
  const values: [string, Value][] = [];
  for (const [key, { value }] of wishes) {
    const current = holdings.valueAt(key);
    if (current === value) values.push([key, value]);
    else changes.push(describeChange(destination, key, current, value));
  }
  return { changes, kept: { destination, values, exclusive } };
}

function recordItems(placements: readonly Placement[], wishes: Wishes, run: PlanningRun): void {
  for (const placement of placements) {
    const { item, dest, keys } = placement;
    const repository = wishes.repositories.get(dest);
    const isThere = keys.every(
      (key) => repository?.holdings.valueAt(key) === repository?.wishes.get(key)?.value,
    );
    run.record(itemRecord(item, dest, isThere ? "EXISTS" : "PENDING", placement));
  }
}

function locationsOf({ repositories }: Wishes): TargetPlan["locations"] {
  return [...repositories].flatMap(([destination, { holdings, wishes }]) =>
    TREE_KINDS.flatMap((kind) => (wishes.has(treeKey(kind)) ? (holdings.urlOf(kind) ?? []) : [])).map(
      (url) => ({ destination, url }),
    ),
  );
}
