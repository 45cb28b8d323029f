import { createHash } from "node:crypto";
import { type JsonObject, parseJson, stringifyJson } from "../../formats/json.js";
import type { Location } from "../../formats/repodata/read-repomd.js";
import { batches } from "../../task/collections.js";
import { type Database, insertRows } from "../database/database.js";
import { type Importer, readImporters } from "../importers.js";
import { type ImporterConfig, readImporterConfig } from "../plugins/importer-config.js";
import type { Unit } from "../unit.js";
import type { SyncRun } from "./sync-run.js";

export interface Deferral {
  readonly unit: Unit;
  readonly location: Location;
}

/** Gives the feed's id. The override is kept too, since some clients give the feed only there. */
export async function rememberFeed(
  tx: Database,
  { repository, config }: Importer,
  override: JsonObject,
  mirrors: readonly string[],
): Promise<string> {
  const id = createHash("sha256")
    .update(`${repository} ${override.feed ?? config.feed}`)
    .digest("hex")
    .slice(0, 32);
  const rest = {
    repository,
    config: stringifyJson(config),
    override: stringifyJson(override),
    mirrors: JSON.stringify(mirrors),
  };
  await tx
    .insertInto("remote_feeds")
    .values({ id, ...rest })
    .onConflict((conflict) => conflict.column("id").doUpdateSet(rest))
    .execute();
  return id;
}

/** While the importer still names the feed, its present settings count, so that new credentials take effect. */
export async function recallFeed(
  db: Database,
  id: string,
): Promise<{ config: ImporterConfig; mirrors: string[] }> {
  const row = await db.selectFrom("remote_feeds").selectAll().where("id", "=", id).executeTakeFirstOrThrow();
  const [stored, override] = [row.config, row.override].map((text) => parseJson(text)) as [
    JsonObject,
    JsonObject,
  ];
  const [importer] = await readImporters(db, [row.repository]);
  const config = importer && importer.config.feed === stored.feed ? importer.config : stored;
  return { config: readImporterConfig(config, override), mirrors: JSON.parse(row.mirrors) };
}

/** Records units without their blobs, and where those can be had. */
export async function insertDeferred(
  tx: Database,
  run: SyncRun,
  deferrals: readonly Deferral[],
): Promise<void> {
  if (!run.deferTo || deferrals.length === 0) return;
  const feed = await run.deferTo(tx);
  await insertRows(
    tx,
    "units",
    deferrals.map(({ unit }) => unit),
    "keep-old",
  );
  // gc removes blobs inside a transaction, so one that is here now stays. A bucket is too slow to ask
  // under the lock: there every blob gets a row, which does no harm beside a blob that is present.
  const { blobs } = run.home;
  const present = await blobs.sizesOf(blobs.root ? deferrals.flatMap(({ unit }) => unit.blob ?? []) : []);
  const rows = deferrals.flatMap(({ unit: { blob }, location: { href, base = null } }) =>
    blob === null || present.has(blob) ? [] : { sha256: blob, feed, href, base },
  );
  for (const batch of batches(
    rows.map(({ sha256 }) => sha256),
    500,
  )) {
    await tx.deleteFrom("remote_blobs").where("feed", "=", feed).where("sha256", "in", batch).execute();
  }
  await insertRows(tx, "remote_blobs", rows, "keep-old");
}
