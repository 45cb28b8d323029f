import { randomUUID } from "node:crypto";
import { type JsonObject, parseJson, stringifyJson } from "../formats/json.js";
import { duplicateResource, invalidValue, uncoded } from "../formats/pulp/errors.js";
import { type Database, insertRows } from "./database/database.js";
import {
  configuredRoot,
  type DistributorSpec,
  deleteDistributorRows,
  insertDistributor,
  readDistributors,
  requireDistributor,
  rootConflict,
  treeKindOfType,
} from "./distributors.js";
import { insertImporter, readImporters, requireImporter } from "./importers.js";
import { mergeConfig } from "./plugins/config-values.js";
import { readDistributorConfig } from "./plugins/distributor-config.js";
import { readImporterConfig, requireImporterType, withoutEchoes } from "./plugins/importer-config.js";
import { withSecretsKept } from "./plugins/kept-secrets.js";
import { eraseTree } from "./publish/tree-rows.js";
import {
  deleteRepositoryRows,
  isRepositoryId,
  newRepositoryRow,
  readRepositoryRow,
  requireRepository,
} from "./repositories.js";
import { canonicalJson } from "./unit.js";

// Changes to how repositories are set up. Each takes a transaction, so that several can be one.

export interface RepositoryDelta {
  readonly display_name?: string | null;
  readonly description?: string | null;
  /** Merged key by key. A null takes a note out. */
  readonly notes?: JsonObject | null;
}

export interface NewDistributor {
  readonly distributor_id?: string | null;
  readonly distributor_type_id: string;
  readonly distributor_config?: JsonObject | null;
  readonly auto_publish?: boolean | null;
}

export interface NewRepository extends RepositoryDelta {
  readonly id: string;
  readonly importer_type_id?: string | null;
  readonly importer_config?: JsonObject | null;
  readonly distributors?: readonly NewDistributor[] | null;
}

export async function createRepository(tx: Database, spec: NewRepository): Promise<void> {
  const { id, importer_type_id } = spec;
  if (!isRepositoryId(id)) throw invalidValue(["id"], 'Use up to 200 letters, digits, ".", "-" and "_".');
  if (await readRepositoryRow(tx, id)) throw duplicateResource(id);
  const given = {
    display_name: spec.display_name || id,
    description: spec.description ?? null,
    // pubtools-pulplib sends a null type for a plain repository, and then fails every search that finds one.
    notes: stringifyJson({ ...spec.notes, "_repo-type": spec.notes?.["_repo-type"] ?? undefined }),
  };
  await insertRows(tx, "repositories", [{ ...newRepositoryRow(id, Date.now()), ...given }]);
  if (importer_type_id) await setImporter(tx, id, importer_type_id, spec.importer_config ?? {});
  for (const distributor of spec.distributors ?? []) await addDistributor(tx, id, distributor);
}

export async function updateRepository(
  tx: Database,
  id: string,
  { display_name, description, notes }: RepositoryDelta,
): Promise<void> {
  const stored = parseJson((await requireRepository(tx, id)).notes) as JsonObject;
  // Nulls that were stored at creation stay, unless they are named.
  const merged = Object.entries({ ...stored, ...notes }).filter(([key]) => notes?.[key] !== null);
  await tx
    .updateTable("repositories")
    .set({
      display_name: display_name === null ? id : display_name,
      description,
      notes: stringifyJson(Object.fromEntries(merged)),
    })
    .where("id", "=", id)
    .execute();
}

export async function deleteRepository(tx: Database, id: string): Promise<void> {
  await requireRepository(tx, id);
  for (const distributor of await readDistributors(tx, [id])) await removeDistributor(tx, id, distributor.id);
  await deleteRepositoryRows(tx, id);
}

export function checkImporter(type: string, config: JsonObject): void {
  requireImporterType(type);
  readImporterConfig(config);
}

/** Replaces the importer that the repository has. */
export async function setImporter(
  tx: Database,
  repository: string,
  type: string,
  given: JsonObject,
): Promise<void> {
  const [replaced] = await readImporters(tx, [repository]);
  const config = mergeConfig(withSecretsKept(given, replaced?.config ?? {}));
  checkImporter(type, config);
  await removeImporter(tx, repository);
  await insertImporter(tx, repository, type, config, Date.now());
}

export async function updateImporter(tx: Database, repository: string, delta: JsonObject): Promise<void> {
  const stored = (await requireImporter(tx, repository)).config;
  const config = mergeConfig(stored, withoutEchoes(delta, stored));
  readImporterConfig(config);
  // Saving would make the next sync read the whole feed.
  if (canonicalJson(config) === canonicalJson(stored)) return;
  await markConfigured(tx, repository);
  await tx
    .updateTable("importers")
    .set({ config: stringifyJson(config), updated_at: Date.now() })
    .where("repository", "=", repository)
    .execute();
}

export async function removeImporter(tx: Database, repository: string): Promise<void> {
  await markConfigured(tx, repository);
  await tx
    .deleteFrom("schedules")
    .where("repository", "=", repository)
    .where("distributor", "=", "")
    .execute();
  await tx.deleteFrom("importers").where("repository", "=", repository).execute();
}

/** Replaces a distributor of the same id. Gives the id. */
export async function addDistributor(
  tx: Database,
  repository: string,
  given: NewDistributor,
): Promise<string> {
  const id = given.distributor_id ?? randomUUID();
  if (!/^[\w-]{1,200}$/.test(id))
    throw invalidValue(["distributor_id"], 'Use up to 200 letters, digits, "-" and "_".');
  const config = mergeConfig(given.distributor_config ?? {});
  const spec = {
    repository,
    id,
    type: given.distributor_type_id,
    config,
    autoPublish: given.auto_publish ?? false,
  };
  await requireRepository(tx, repository);
  await checkDistributor(tx, spec);
  await removeDistributor(tx, repository, id);
  await insertDistributor(tx, spec, Date.now());
  return id;
}

export async function updateDistributor(
  tx: Database,
  repository: string,
  id: string,
  delta: JsonObject,
  autoPublish?: boolean,
): Promise<void> {
  const stored = await requireDistributor(tx, repository, id);
  const config = mergeConfig(stored.config, delta);
  const claimed_root = await checkDistributor(tx, { ...stored, config });
  await markConfigured(tx, repository);
  await tx
    .updateTable("distributors")
    .set({
      config: stringifyJson(config),
      auto_publish: Number(autoPublish ?? stored.autoPublish),
      claimed_root,
      implicit: 0,
      updated_at: Date.now(),
      published_version: null,
    })
    .where("repository", "=", repository)
    .where("id", "=", id)
    .execute();
}

export async function removeDistributor(tx: Database, repository: string, id: string): Promise<void> {
  await markConfigured(tx, repository);
  await eraseTree(tx, repository, id);
  await deleteDistributorRows(tx, repository, id);
}

/** Gives the root that it claims. */
async function checkDistributor(
  tx: Database,
  { repository, type, config }: DistributorSpec,
): Promise<string | null> {
  readDistributorConfig(type, config);
  const kind = treeKindOfType(type);
  if (!kind) return null;
  const root = configuredRoot(kind, repository, config);
  // Pulp does not check these. Should the root be taken, the publish fails instead.
  const isUnchecked = kind === "file" && config.relative_url === undefined;
  const conflict = isUnchecked ? undefined : await rootConflict(tx, "claimed_root", repository, root);
  if (conflict) throw uncoded(400, conflict);
  return root;
}

// Somebody has put work into the repository, so it no longer goes with the push that made it.
async function markConfigured(tx: Database, id: string): Promise<void> {
  await requireRepository(tx, id);
  await tx
    .updateTable("repositories")
    .set({ implicit: 0, revision: randomUUID() })
    .where("id", "=", id)
    .execute();
}
