import type { Advisory } from "../formats/advisory/advisory.js";
import { joinCollections, moduleKey } from "../formats/advisory/merge.js";
import type { JsonObject } from "../formats/json.js";
import { compareText, groupBy } from "../task/collections.js";
import { detailsOf, type ErratumDetails, readEntries, uuidOf, writeEntries } from "./catalog.js";
import type { Database } from "./database/database.js";
import { findHolders } from "./members.js";
import { fieldsOf, makeUnit, memberKey, type Unit } from "./unit.js";
import { insertUnits, readUnits } from "./unit-store.js";
import { type MemberEdit, type MemberTally, writeMembers } from "./write-members.js";

export interface IncomingAdvisory {
  readonly advisory: Advisory;
  /** For an upload: its fields as they were sent, and its user metadata. */
  readonly text?: JsonObject;
  readonly userMetadata?: JsonObject;
}

const FLAGS = ["reboot_suggested", "relogin_suggested", "restart_suggested"] as const;

/**
 * Takes advisories in by Pulp's rules: each is one text, server-wide, with the union of the package lists
 * that came through each repository. Every repository that holds one gets the result. The ids must differ.
 */
export async function importAdvisories(
  tx: Database,
  repository: string,
  incoming: readonly IncomingAdvisory[],
  {
    links = true,
    onlyIfChanged = false,
  }: { readonly links?: boolean; readonly onlyIfChanged?: boolean } = {},
): Promise<MemberTally> {
  const uuids = incoming.map(({ advisory }) =>
    uuidOf({ type: "erratum", name: advisory.id, blob: null }, repository),
  );
  const entries = await readEntries(tx, "erratum", uuids);
  const stored = await readUnits(
    tx,
    [...entries.values()].map(({ unit_id }) => unit_id),
  );
  const results = incoming.map((one, index) => {
    const uuid = uuids[index] as string;
    const entry = entries.get(uuid);
    const old = stored.get(entry?.unit_id ?? "");
    const { unit, details } = merge(
      repository,
      one,
      entry && old && { advisory: fieldsOf(old), details: detailsOf(entry) },
    );
    return {
      key: memberKey("erratum", unit.name),
      uuid,
      unit,
      entry: { details, userMetadata: entry ? undefined : one.userMetadata },
    };
  });
  const now = Date.now();
  await insertUnits(
    tx,
    results.map(({ unit }) => unit),
  );
  await writeEntries(tx, repository, results, now);

  const units = new Map(results.map(({ key, unit }) => [key, unit]));
  const editOf = (key: string): MemberEdit => ({ key, unit: units.get(key), entry: "as-is" });
  const holders = groupBy(await findHolders(tx, [...units.keys()]), (holder) => holder.repository);
  for (const [other, held] of holders) {
    const outdated = held.filter(({ key, unit }) => unit.id !== units.get(key)?.id);
    if (other !== repository || !links)
      await writeMembers(
        tx,
        other,
        outdated.map(({ key }) => editOf(key)),
        now,
      );
  }
  const current = new Set(onlyIfChanged ? holders.get(repository)?.map(({ unit }) => unit.id) : []);
  const linked = links ? results.filter(({ unit }) => !current.has(unit.id)) : [];
  return writeMembers(
    tx,
    repository,
    linked.map(({ key }) => editOf(key)),
    now,
  );
}

/** The union of an advisory's lists, which is what the API shows and what repositories publish from. */
export function joinLists({ lists }: ErratumDetails): Advisory["pkglist"] {
  const inOrder = Object.entries(lists).sort(([a], [b]) => compareText(a, b));
  return joinCollections(
    inOrder.flatMap(([, list]) => list),
    moduleKey,
  );
}

function merge(
  repository: string,
  { advisory, text }: IncomingAdvisory,
  old: { advisory: Advisory; details: ErratumDetails } | undefined,
): { unit: Unit; details: ErratumDetails } {
  const wins = !old || supersedes(advisory, old.advisory);
  const keepsList = !wins && Object.hasOwn(old.details.lists, repository);
  const lists = keepsList ? old.details.lists : { ...old?.details.lists, [repository]: advisory.pkglist };
  const flagsOf = (source: Advisory | JsonObject): JsonObject =>
    Object.fromEntries(FLAGS.map((flag) => [flag, source[flag]]));
  const { issued, content_types, container_list } = old?.advisory ?? advisory;
  const winningText = wins
    ? text && { ...text, issued: old ? (old.details.text?.issued ?? issued) : text.issued }
    : old.details.text;
  const details = { text: winningText && { ...winningText, ...flagsOf(text ?? advisory) }, lists };
  const fields = {
    ...(wins ? advisory : old.advisory),
    ...flagsOf(advisory),
    issued,
    content_types,
    container_list,
    pkglist: joinLists(details),
  };
  return { unit: makeUnit("erratum", advisory.id, fields), details };
}

function supersedes(incoming: Advisory, stored: Advisory): boolean {
  // Dates are spelt so that they sort as text.
  if (incoming.updated !== "" && incoming.updated !== stored.updated)
    return incoming.updated > stored.updated;
  if (incoming.version === "") return false;
  const gain = Number(incoming.version) - Number(stored.version);
  return Number.isNaN(gain) || gain > 0;
}
