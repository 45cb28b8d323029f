import type { Advisory } from "../../formats/advisory/advisory.js";
import { type JsonObject, parseJson } from "../../formats/json.js";
import { isKeyedByRepository } from "../../formats/pulp/unit-types.js";
import { groupBy } from "../../task/collections.js";
import { type CatalogEntry, detailsOf, readEntries, uuidOf } from "../catalog.js";
import { type Database, inBatches } from "../database/database.js";
import { joinLists } from "../import-advisories.js";
import type { Member } from "../members.js";
import { fieldsOf, makeUnit, type Unit } from "../unit.js";
import { insertUnits, readUnits } from "../unit-store.js";
import { type MemberEdit, writeMembers } from "../write-members.js";

/**
 * Gives the destination these members of the source, and tells which it got. One that has left the source
 * and been deleted since it was read is left out. Whatever is still stored has its files too.
 */
export async function copyMembers(
  tx: Database,
  source: string,
  destination: string,
  members: readonly Member[],
): Promise<Member[]> {
  const stored = await inBatches(
    members.map(({ unit }) => unit.id),
    (batch) => tx.selectFrom("units").select("id").where("id", "in", batch).execute(),
  );
  const ids = new Set(stored.map(({ id }) => id));
  const copied = members.filter(({ unit }) => ids.has(unit.id));
  const edits: MemberEdit[] = [];
  for (const [type, own] of groupBy(copied, ({ unit }) => unit.type)) {
    const isCloned = isKeyedByRepository(type);
    const uuids = isCloned || type === "erratum" ? own.map(({ unit }) => uuidOf(unit, source)) : [];
    const entries = await readEntries(tx, type, uuids);
    for (const [index, { key, unit }] of own.entries()) {
      const entry = entries.get(uuids[index] ?? "");
      if (!entry) edits.push({ key, unit, entry: isCloned ? undefined : "as-is" });
      else if (isCloned)
        edits.push({ key, unit, entry: { userMetadata: parseJson(entry.user_metadata) as JsonObject } });
      else {
        const whole = await wholeAdvisory(tx, entry, unit);
        if (whole.id !== unit.id) await insertUnits(tx, [whole]);
        edits.push({ key, unit: whole, entry: "as-is" });
      }
    }
  }
  await writeMembers(tx, destination, edits);
  return copied;
}

/**
 * The advisory as the API shows it. A push gives each repository only its own package list, and copying
 * that would take the destination's own list out of its updateinfo.
 */
export async function wholeAdvisory(tx: Database, entry: CatalogEntry, held: Unit): Promise<Unit> {
  const current =
    entry.unit_id === held.id ? held : ((await readUnits(tx, [entry.unit_id])).get(entry.unit_id) ?? held);
  const details = detailsOf(entry);
  if (Object.keys(details.lists).length < 2) return current;
  return makeUnit("erratum", current.name, {
    ...fieldsOf<Advisory>(current),
    pkglist: joinLists(details),
  });
}
