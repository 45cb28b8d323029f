import { createHash } from "node:crypto";
import type { Advisory, AdvisoryCollection } from "../formats/advisory/advisory.js";
import { type JsonObject, parseJson, stringifyJson } from "../formats/json.js";
import { isKeyedByRepository, PULP_UNIT_TYPES } from "../formats/pulp/unit-types.js";
import { batches, groupBy } from "../task/collections.js";
import { type Database, inBatches, insertRows } from "./database/database.js";
import type { Schema } from "./database/schema.js";
import { fieldsOf, type Unit, type UnitType } from "./unit.js";
import { readUnits } from "./unit-store.js";

// Our units never change, while Pulp's are mutable and known by a unit key. The catalog bridges the two.

export type CatalogEntry = Readonly<Schema["catalog"]>;

export interface ErratumDetails {
  /** The fields as they were uploaded, which clients expect back unchanged. Without it, the unit's. */
  readonly text?: JsonObject;
  /** The package list that came in through each repository. The API shows their union. */
  readonly lists: Readonly<Record<string, readonly AdvisoryCollection[]>>;
}

/** What to store in a unit's entry, in place of what would follow from the unit. */
export interface EntryPatch {
  readonly userMetadata?: JsonObject;
  readonly details?: ErratumDetails;
  /** For a package: fields that the API shows in place of the header's. */
  readonly overrides?: JsonObject;
}

export interface CatalogWrite {
  readonly unit: Unit;
  readonly uuid: string;
  /** "as-is" leaves an existing entry alone, as a copy does. */
  readonly entry?: EntryPatch | "as-is";
}

// The fields of our units that Pulp's clients keep in `pulp_user_metadata`.
const USER_FIELDS: Partial<Record<UnitType, readonly string[]>> = {
  iso: ["description", "version", "display_order"],
  erratum: ["content_types", "container_list"],
};

/** The unit's `_id` in the API: a digest of its unit key. Empty for a type that the API does not show. */
export function uuidOf(
  { type, name, blob }: Pick<Unit, "type" | "name" | "blob">,
  repository: string,
): string {
  if (!PULP_UNIT_TYPES.has(type)) return "";
  const unitKey = [type, name, type === "iso" ? blob : null, isKeyedByRepository(type) ? repository : null];
  const hex =
    blob !== null && (type === "rpm" || type === "srpm")
      ? blob
      : createHash("sha256").update(JSON.stringify(unitKey)).digest("hex");
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(12, 15)}-8${hex.slice(15, 18)}-${hex.slice(18, 30)}`;
}

export async function readEntries(
  db: Database,
  type: string,
  uuids: readonly string[],
): Promise<Map<string, CatalogEntry>> {
  const rows = await inBatches(uuids, (batch) =>
    db.selectFrom("catalog").selectAll().where("type", "=", type).where("uuid", "in", batch).execute(),
  );
  return new Map(rows.map((row) => [row.uuid, row]));
}

export function detailsOf({ details }: CatalogEntry): ErratumDetails {
  return details === null ? { lists: {} } : (parseJson(details) as unknown as ErratumDetails);
}

/** Replaces a unit's `pulp_user_metadata`. False if there is no such unit. */
export async function setUserMetadata(
  db: Database,
  type: string,
  uuid: string,
  metadata: JsonObject,
): Promise<boolean> {
  const { numUpdatedRows } = await db
    .updateTable("catalog")
    .set({ user_metadata: stringifyJson(metadata), updated_at: Date.now() })
    .where("type", "=", type)
    .where("uuid", "=", uuid)
    .executeTakeFirstOrThrow();
  return numUpdatedRows > 0;
}

/** Makes or updates the entries of units that a repository is getting. */
export async function writeEntries(
  tx: Database,
  repository: string,
  writes: readonly CatalogWrite[],
  now: number,
): Promise<void> {
  for (const [type, own] of groupBy(writes, ({ unit }) => unit.type)) {
    if (!PULP_UNIT_TYPES.has(type)) continue;
    const old = await readEntries(
      tx,
      type,
      own.map(({ uuid }) => uuid),
    );
    const due = own.filter(({ unit, uuid, entry }) => {
      const found = old.get(uuid);
      return !found || (entry !== "as-is" && (entry !== undefined || found.unit_id !== unit.id));
    });
    const replaced = due.flatMap(({ uuid }) => old.get(uuid) ?? []);
    const oldUnits = await readUnits(tx, USER_FIELDS[type] ? replaced.map(({ unit_id }) => unit_id) : []);
    for (const batch of batches(
      replaced.map(({ uuid }) => uuid),
      500,
    )) {
      await tx.deleteFrom("catalog").where("type", "=", type).where("uuid", "in", batch).execute();
    }
    const rows = due.map(({ unit, uuid, entry }): CatalogEntry => {
      const found = old.get(uuid);
      const patch = entry === "as-is" ? undefined : entry;
      return {
        type,
        uuid,
        unit_id: unit.id,
        name: pulpNameOf(unit),
        checksum: unit.blob,
        repository: isKeyedByRepository(type) ? repository : null,
        user_metadata: patch?.userMetadata
          ? stringifyJson(patch.userMetadata)
          : carryUserFields(found?.user_metadata ?? "{}", oldUnits.get(found?.unit_id ?? ""), unit),
        details:
          type === "erratum"
            ? stringifyJson(patch?.details ?? withList(found, repository, unit))
            : patch?.overrides
              ? stringifyJson(patch.overrides)
              : null,
        updated_at: now,
      };
    });
    await insertRows(tx, "catalog", rows);
  }
}

function pulpNameOf(unit: Unit): string {
  return ["rpm", "srpm", "modulemd"].includes(unit.type) ? fieldsOf<{ name: string }>(unit).name : unit.name;
}

/** Swaps what the old unit said for what the new one says, and keeps whatever else was set through the API. */
function carryUserFields(stored: string, before: Unit | undefined, after: Unit): string {
  const names = USER_FIELDS[after.type];
  if (!names) return stored;
  const stated = (unit: Unit | undefined): [string, unknown][] =>
    Object.entries(unit ? fieldsOf<JsonObject>(unit) : {}).filter(
      ([name, value]) => names.includes(name) && !(Array.isArray(value) && value.length === 0),
    );
  const dropped = stated(before).map(([name]) => [name, undefined]);
  return stringifyJson({
    ...(parseJson(stored) as JsonObject),
    ...Object.fromEntries([...dropped, ...stated(after)]),
  });
}

function withList(entry: CatalogEntry | undefined, repository: string, unit: Unit): ErratumDetails {
  return { lists: { ...(entry && detailsOf(entry).lists), [repository]: fieldsOf<Advisory>(unit).pkglist } };
}
