import { type JsonObject, parseJson, stringifyJson } from "../formats/json.js";
import { missingResource } from "../formats/pulp/errors.js";
import { type Database, inBatches } from "./database/database.js";

export interface Importer {
  readonly repository: string;
  /** Also its id. */
  readonly type: string;
  /** May hold secrets. */
  readonly config: JsonObject;
  /** What a sync remembers for the next one. */
  readonly scratchpad: JsonObject | null;
  readonly updatedAt: number;
  readonly lastSync: number | null;
}

export const IMPORTER_OF_KIND = { yum: "yum_importer", file: "iso_importer" } as const;

export async function readImporters(db: Database, repositories: readonly string[]): Promise<Importer[]> {
  const rows = await inBatches(repositories, (batch) =>
    db.selectFrom("importers").selectAll().where("repository", "in", batch).execute(),
  );
  return rows.map(({ repository, type, config, scratchpad, updated_at, last_sync }) => ({
    repository,
    type,
    config: parseJson(config) as JsonObject,
    scratchpad: parseJson(scratchpad ?? "null") as JsonObject | null,
    updatedAt: updated_at,
    lastSync: last_sync,
  }));
}

export async function requireImporter(db: Database, repository: string, id?: string): Promise<Importer> {
  const [importer] = await readImporters(db, [repository]);
  if (importer && (id === undefined || id === importer.type)) return importer;
  throw missingResource({ repository, importer: id ?? "any" });
}

export async function insertImporter(
  tx: Database,
  repository: string,
  type: string,
  config: JsonObject,
  now: number,
): Promise<void> {
  await tx
    .insertInto("importers")
    .values({ repository, type, config: stringifyJson(config), updated_at: now })
    .execute();
}
