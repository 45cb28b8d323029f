import type { Database } from "../../../depot/database/database.js";
import { rootConflict } from "../../../depot/distributors.js";
import { METADATA_KEY, metadataKeyUnit, packageKeyUnit, type SigningKeys } from "../../../depot/keys.js";
import { isSet } from "../../../depot/plugins/is-set.js";
import { TREE_KINDS } from "../../../depot/publications.js";
import { EditedMembers } from "../../../depot/publish/edited-members.js";
import { asPublished } from "../../../depot/publish/streams.js";
import { fieldsOf, type KeyFields, keysMentionedBy, memberKey } from "../../../depot/unit.js";
import { readUnits } from "../../../depot/unit-store.js";
import type { Advisory } from "../../../formats/advisory/advisory.js";
import type { Change } from "../../../release/target.js";
import { problemsOf } from "../../../task/errors.js";
import { treeKindOf } from "../changes.js";
import type { Planning } from "../store.js";
import type { DepotHoldings } from "./holdings.js";

// The parts of planning that only the depot needs.

export async function planKeys(
  { wishes, placements, trustedKeys, edits }: Planning,
  signingKeys: SigningKeys,
): Promise<void> {
  const withPackages = new Set(placements.filter(({ item }) => item.type === "rpm").map(({ dest }) => dest));
  for (const unit of trustedKeys.filter(({ revoked }) => !revoked).map(packageKeyUnit)) {
    for (const dest of withPackages) wishes.wantUnit(dest, memberKey("package_key", unit.name), unit);
  }
  const signer = await signingKeys.given().catch((error) => void wishes.problems.push(...problemsOf(error)));
  const named = new Set(placements.map(({ dest }) => dest));
  for (const [dest, { holdings }] of wishes.repositories) {
    await holdings.load([METADATA_KEY]);
    const current = holdings.valueAt(METADATA_KEY);
    const asksForKey = edits.length > 0 && current === null && wantsSigning(holdings as DepotHoldings);
    if (signer && (named.has(dest) || asksForKey))
      wishes.wantUnit(dest, METADATA_KEY, metadataKeyUnit(signer));
    // A signed repository stays signed: its clients would refuse it otherwise.
    else if (current !== null) wishes.want(dest, METADATA_KEY, current);
    else if (asksForKey)
      wishes.problems.push({
        file: dest,
        message: "Has gpg_sign_metadata, but there is no key to sign with.",
        cure: "Set signKey in pubhouse.yaml.",
      });
  }
}

function wantsSigning(holdings: DepotHoldings): boolean {
  return TREE_KINDS.some((kind) => isSet(holdings.distributor(kind).config.gpg_sign_metadata));
}

export async function checkSigningKey(
  { wishes }: Planning,
  { db, id: dest }: DepotHoldings,
  keys: SigningKeys,
): Promise<void> {
  const id = wishes.repositories.get(dest)?.wishes.get(METADATA_KEY)?.value;
  const unit = id ? (await readUnits(db, [id])).get(id) : undefined;
  if (!unit) return;
  await keys.signerFor(fieldsOf<KeyFields>(unit).fingerprint).catch((error) => {
    wishes.problems.push(...problemsOf(error).map((problem) => ({ ...problem, file: dest })));
  });
}

export async function checkNewRoots(
  { wishes }: Planning,
  holdings: DepotHoldings,
  changes: readonly Change[],
): Promise<void> {
  for (const { key, before } of changes) {
    const kind = before === null && treeKindOf(key);
    const message =
      kind && (await rootConflict(holdings.db, "claimed_root", holdings.id, holdings.root(kind)));
    if (message)
      wishes.problems.push({ file: holdings.id, message, cure: "Give one of them another relative URL." });
  }
}

/** Warns of pushed advisories that updateinfo will leave out, once the changes are made. */
export async function warnOfUnlisted(
  { wishes, run }: Planning,
  db: Database,
  dest: string,
  changes: readonly Change[],
): Promise<void> {
  const wanted = wishes.repositories.get(dest)?.wishes;
  const pushed = changes.flatMap(({ key }) => {
    const { from, unit } = (key.startsWith("erratum/") && wanted?.get(key)) || {};
    return from && unit ? { file: from.item.src, advisory: fieldsOf<Advisory>(unit) } : [];
  });
  if (pushed.length === 0) return;
  const members = new EditedMembers(
    db,
    dest,
    changes.map((change) => ({ key: change.key, unit: wishes.unitFor(change) })),
  );
  const present = await members.get([
    ...new Set(pushed.flatMap(({ advisory }) => keysMentionedBy(advisory))),
  ]);
  for (const { file, advisory } of pushed.filter((one) => !asPublished(one.advisory, dest, present))) {
    const message = `${dest} has none of the packages of ${advisory.id}, so it is stored but left out of updateinfo.`;
    run.warn({ file, message, cure: "It appears once one of them is pushed there." });
  }
}
