import { type Advisory, SUGGESTIONS } from "../formats/advisory/advisory.js";
import { joinCollections, moduleKey, supersedes } from "../formats/advisory/merge.js";
import type { JsonObject } from "../formats/json.js";
import { compareText, groupBy } from "../task/collections.js";
import { InputError } from "../task/errors.js";
import { detailsOf, type ErratumDetails, readEntries, uuidOf, writeEntries } from "./catalog.js";
import type { Database } from "./database/database.js";
import { findHolders } from "./members.js";
import { canonicalJson, fieldsOf, makeUnit, memberKey, type Unit } from "./unit.js";
import { insertUnits, readUnits } from "./unit-store.js";
import { type MemberEdit, type MemberTally, writeMembers } from "./write-members.js";

export interface IncomingAdvisory {
  readonly advisory: Advisory;
  /** For an upload: its fields as they were sent, and its user metadata. */
  readonly text?: JsonObject;
  readonly userMetadata?: JsonObject;
  /** Feeds change an advisory's packages without a new date or version, so its list counts unless it is older. */
  readonly isFromFeed?: boolean;
}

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
  incoming: IncomingAdvisory,
  old: { advisory: Advisory; details: ErratumDetails } | undefined,
): { unit: Unit; details: ErratumDetails } {
  const { advisory, text } = incoming;
  const wins = !old || beats(incoming, { advisory: old.advisory, text: old.details.text });
  const replacesList = incoming.isFromFeed && advisory.updated >= (old?.advisory.updated ?? "");
  const keepsList = !wins && !replacesList && Object.hasOwn(old.details.lists, repository);
  const lists = keepsList ? old.details.lists : { ...old?.details.lists, [repository]: advisory.pkglist };
  const flagsOf = (source: Advisory | JsonObject): JsonObject =>
    Object.fromEntries(SUGGESTIONS.map((flag) => [flag, source[flag]]));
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
    pkglist: soleList(details) ?? joinLists(details),
  };
  return { unit: makeUnit("erratum", advisory.id, fields), details };
}

/** A list that every repository gave stays as it came, so that the unit is the one that a push would make. */
function soleList({ lists }: ErratumDetails): Advisory["pkglist"] | undefined {
  const [first, ...others] = Object.values(lists);
  return others.every((list) => canonicalJson(list) === canonicalJson(first)) ? first : undefined;
}

function beats(incoming: IncomingAdvisory, stored: IncomingAdvisory): boolean {
  const { id, updated } = incoming.advisory;
  if (updated === "" && String(incoming.text?.updated ?? "").trim() !== "") {
    const message = `${id} exists, and cannot be compared with one whose "updated" is not a date.`;
    throw new InputError({ message, cure: "Write it like 2024-05-31 10:00:00 UTC." });
  }
  return supersedes(
    { updated, version: versionOf(incoming) },
    { updated: stored.advisory.updated, version: versionOf(stored) },
  );
}

// An advisory that was uploaded without a version is published as version 1, but compares as having none.
function versionOf({ advisory, text }: IncomingAdvisory): string {
  return text ? String(text.version ?? "").trim() : advisory.version;
}
