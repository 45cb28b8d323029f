import type { Advisory } from "../formats/advisory/advisory.js";
import type { ModuleFields } from "../formats/modules/modules.js";
import { type Database, inBatches, insertRows } from "./database/database.js";
import type { Home } from "./home.js";
import type { ScratchBlob } from "./scratch-file.js";
import { completeUnits } from "./sync/deferred.js";
import { fieldsOf, keysMentionedBy, packageKey, treeFilesOf, type Unit } from "./unit.js";

/** Keeps gc away from these units and blobs, whether they exist yet or not, until `dropHolds`. */
export async function hold(db: Database, holder: string, digests: Iterable<string>): Promise<void> {
  const rows = [...new Set(digests)].sort().map((digest) => ({ digest, holder }));
  if (rows.length > 0) await db.transaction().execute((tx) => insertRows(tx, "holds", rows, "keep-old"));
}

export async function dropHolds(tx: Database, holder: string): Promise<void> {
  await tx.deleteFrom("holds").where("holder", "=", holder).execute();
}

export async function storeBlobs(home: Home, holder: string, blobs: readonly ScratchBlob[]): Promise<void> {
  await hold(
    home.db,
    holder,
    blobs.map(({ sha256 }) => sha256),
  );
  await home.blobs.add(blobs);
}

/** Records units whose blobs are stored already. */
export async function insertUnits(tx: Database, units: readonly Unit[]): Promise<void> {
  const mentions = units.flatMap((unit) => mentionsOf(unit).map((key) => ({ unit_id: unit.id, key })));
  await insertRows(tx, "units", units, "keep-old");
  await insertRows(tx, "unit_mentions", mentions, "keep-old");
  const files = units.flatMap((unit) =>
    treeFilesOf(unit).map(({ sha256 }) => ({ unit_id: unit.id, blob: sha256 })),
  );
  await insertRows(tx, "unit_files", files, "keep-old");
  await completeUnits(tx, units);
}

/** The member keys of the packages and modules that an advisory or a module lists. */
export function mentionsOf(unit: Unit): string[] {
  if (unit.type === "erratum") return keysMentionedBy(fieldsOf<Advisory>(unit));
  if (unit.type !== "modulemd") return [];
  return fieldsOf<ModuleFields>(unit).artifacts.map((nevra) =>
    packageKey(`${nevra.replace(/-\d+:/, "-")}.rpm`),
  );
}

export async function readUnits(db: Database, ids: readonly string[]): Promise<Map<string, Unit>> {
  const rows = await inBatches(ids, (batch) =>
    db.selectFrom("units").selectAll().where("id", "in", batch).execute(),
  );
  return new Map(rows.map((row) => [row.id, row as Unit]));
}
