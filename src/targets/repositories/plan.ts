import { rootConflict } from "../../depot/distributors.js";
import type { Home } from "../../depot/home.js";
import {
  loadTrustedKeys,
  METADATA_KEY,
  metadataKeyUnit,
  packageKeyUnit,
  type SigningKeys,
} from "../../depot/keys.js";
import { TREE_KINDS, type TreeKind } from "../../depot/publications.js";
import { isRepositoryId } from "../../depot/repositories.js";
import { fieldsOf, type KeyFields, memberKey, type Unit } from "../../depot/unit.js";
import { readUnits } from "../../depot/unit-store.js";
import type { TrustedKey } from "../../formats/openpgp/trusted-keys.js";
import { itemRecord } from "../../release/item-record.js";
import type { Change, Kept, PlanningRun, TargetPlan } from "../../release/target.js";
import type { PushItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
import { InputError, problemsOf } from "../../task/errors.js";
import { describeChange, TREE_EXISTS, treeKey, type Value } from "./changes.js";
import { FileExaminer } from "./examine-files.js";
import { checkFileNames } from "./file-names.js";
import type { Incoming } from "./incoming.js";
import { planAdvisories, warnOfUnlisted } from "./plan-advisories.js";
import { planFiles } from "./plan-files.js";
import { checkTextFiles, planMetadata } from "./plan-metadata.js";
import { type Placement, type RepositoryWishes, Wishes } from "./wishes.js";

export interface Planning {
  readonly home: Home;
  readonly run: PlanningRun;
  readonly signingKeys: SigningKeys;
  readonly incoming: Incoming;
  readonly trustedKeyFiles: readonly string[];
  readonly allowUnsigned: boolean;
}

/** The revision of each repository when it was planned. */
export type PlanData = {
  readonly revisions: readonly (readonly [repository: string, revision: string | null])[];
};

/** Works out what the items want, and compares that with what the repositories hold. */
export async function planRepositories(
  items: readonly PushItem[],
  planning: Planning,
): Promise<{ plan: TargetPlan; units: Map<string, Unit> }> {
  const { home, run, incoming } = planning;
  const wishes = new Wishes(home.db);
  const placements = await place(items, wishes);
  const only = <Type extends PushItem["type"]>(...types: Type[]) =>
    placements.filter((one): one is Placement<Extract<PushItem, { type: Type }>> =>
      types.includes(one.item.type as Type),
    );

  const trustedKeys = await loadTrustedKeys(planning.trustedKeyFiles, wishes.problems);
  const examiner = new FileExaminer(home, run, trustedKeys, wishes.problems);
  const files = [...only("rpm"), ...(await checkFileNames(only("file"), wishes))];
  await planFiles(files, wishes, examiner, incoming, planning.allowUnsigned);
  await planMetadata(only("comps", "modulemd", "productid"), wishes, incoming, run);
  await planAdvisories(only("erratum"), wishes, run.warn);
  await checkTextFiles(only("comps", "modulemd", "productid", "erratum"), wishes);
  await planKeys(
    wishes,
    planning.signingKeys,
    trustedKeys,
    new Set(only("rpm").map(({ dest }) => dest)),
    placements,
  );

  const parts: { changes: Change[]; kept: Kept }[] = [];
  const advisories = groupBy(only("erratum"), ({ dest }) => dest);
  for (const [dest, repository] of wishes.repositories) {
    const part = await compare(dest, repository);
    parts.push(part);
    if (part.changes.length > 0) await checkSigningKey(repository, wishes, planning.signingKeys);
    const pushed = advisories.get(dest);
    if (!pushed) continue;
    const edits = part.changes.map(({ key, after }) => ({ key, unit: wishes.units.get(String(after)) }));
    await warnOfUnlisted(dest, edits, pushed, wishes, run.warn);
  }
  if (wishes.problems.length > 0) throw new InputError(wishes.problems);

  recordItems(placements, wishes, run);
  const changes = parts.flatMap((part) => part.changes);
  const revisions = [...wishes.repositories].map(
    ([id, { holdings }]) => [id, holdings.repository?.revision ?? null] as const,
  );
  const plan = {
    changes,
    kept: parts.map(({ kept }) => kept),
    locations: locationsOf(wishes),
    data: { revisions } satisfies PlanData,
  };
  const needed = new Set(changes.map(({ after }) => after));
  return { plan, units: new Map([...wishes.units].filter(([id]) => needed.has(id))) };
}

async function place(items: readonly PushItem[], wishes: Wishes): Promise<Placement[]> {
  const all: Placement[] = [];
  for (const item of items) for (const dest of item.dest) all.push({ item, dest, keys: [] });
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
    const { holdings } = await wishes.open(dest);
    const kinds = new Set(own.map(({ item }): TreeKind => (item.type === "file" ? "file" : "yum")));
    for (const kind of TREE_KINDS.filter((one) => kinds.has(one))) {
      wishes.want(dest, treeKey(kind), TREE_EXISTS);
      const message = holdings.tree(kind)
        ? undefined
        : await rootConflict(wishes.db, "claimed_root", dest, holdings.root(kind));
      if (message)
        wishes.problems.push({
          file: own[0]?.item.src,
          message,
          cure: "Give one of them another relative URL.",
        });
    }
    placements.push(own);
  }
  return placements.flat();
}

async function planKeys(
  wishes: Wishes,
  signingKeys: SigningKeys,
  trustedKeys: readonly TrustedKey[] = [],
  withPackages: ReadonlySet<string>,
  placements: readonly Placement[],
): Promise<void> {
  for (const unit of trustedKeys.filter(({ revoked }) => !revoked).map(packageKeyUnit)) {
    for (const dest of withPackages) wishes.wantUnit(dest, memberKey("package_key", unit.name), unit);
  }
  const signer = await signingKeys.given().catch((error) => void wishes.problems.push(...problemsOf(error)));
  const named = new Set(placements.map(({ dest }) => dest));
  for (const [dest, { holdings }] of wishes.repositories) {
    await holdings.load([METADATA_KEY]);
    const current = holdings.valueAt(METADATA_KEY);
    if (signer && named.has(dest)) wishes.wantUnit(dest, METADATA_KEY, metadataKeyUnit(signer));
    // A signed repository stays signed: its clients would refuse it otherwise.
    else if (current !== null) wishes.want(dest, METADATA_KEY, current);
  }
}

async function checkSigningKey(
  { holdings, wishes: wanted }: RepositoryWishes,
  wishes: Wishes,
  keys: SigningKeys,
): Promise<void> {
  const id = wanted.get(METADATA_KEY)?.value;
  const unit = id ? (await readUnits(wishes.db, [id])).get(id) : undefined;
  if (!unit) return;
  await keys.signerFor(fieldsOf<KeyFields>(unit).fingerprint).catch((error) => {
    wishes.problems.push(...problemsOf(error).map((problem) => ({ ...problem, file: holdings.id })));
  });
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
    TREE_KINDS.filter((kind) => wishes.has(treeKey(kind))).map((kind) => ({
      destination,
      url: `/pulp/${holdings.root(kind)}`,
    })),
  );
}
