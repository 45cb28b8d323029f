import { MASK } from "../../clients/http/mask.js";
import {
  addDistributor,
  createRepository,
  removeDistributor,
  removeImporter,
  setImporter,
  updateDistributor,
  updateImporter,
} from "../../depot/configure.js";
import type { Database } from "../../depot/database/database.js";
import { readDistributors, treeKindOfType } from "../../depot/distributors.js";
import { readImporters } from "../../depot/importers.js";
import {
  DISTRIBUTOR_TYPES,
  readDistributorConfig,
  readRsyncConfig,
} from "../../depot/plugins/distributor-config.js";
import { readImporterConfig } from "../../depot/plugins/importer-config.js";
import { readRepositoryRow } from "../../depot/repositories.js";
import { permittedRemote } from "../../depot/rsync/permitted.js";
import { canonicalJson } from "../../depot/unit.js";
import { type JsonObject, objectAt, objectsAt, stringifyJson } from "../../formats/json.js";
import { PulpError } from "../../formats/pulp/errors.js";
import type { Move } from "./move.js";

/** The repository, its notes, its importer and its distributors. What is the same already is not written. */
export function carrySetUp(move: Move): Promise<void> {
  const { home, source, id, document } = move;
  return home.db.transaction().execute(async (tx) => {
    if (!(await readRepositoryRow(tx, id))) await createRepository(tx, { id });
    await tx
      .updateTable("repositories")
      .set({
        display_name: String(document.display_name ?? id),
        description: typeof document.description === "string" ? document.description : null,
        notes: stringifyJson(objectAt(document.notes)),
        imported_from: source.url,
      })
      .where("id", "=", id)
      .execute();
    await carryImporter(tx, move);
    await carryDistributors(tx, move);
  });
}

/** The settings that the server shows, and that `check` accepts. A secret that was set here since is kept. */
export function usableSettings(
  { notCarried }: Move,
  owner: string,
  given: JsonObject,
  check: (config: JsonObject) => unknown,
  stored: JsonObject = {},
): JsonObject {
  const usable = Object.entries(given).flatMap(([key, value]): [string, JsonObject[string]][] => {
    if (value === null) return [];
    if (typeof value === "string" && value.includes(MASK)) {
      if (stored[key] !== undefined) return [[key, stored[key]]];
      notCarried.push(`${key} of ${owner}, which the server does not show. Set it again here`);
      return [];
    }
    const fault = refusalOf(() => check({ [key]: value }));
    if (fault) notCarried.push(`${key} of ${owner}. ${fault}`);
    return fault ? [] : [[key, value]];
  });
  return Object.fromEntries(usable);
}

async function carryImporter(tx: Database, move: Move): Promise<void> {
  const { id, document } = move;
  const [given] = objectsAt(document.importers);
  if (!given) return removeImporter(tx, id);
  const type = String(given.importer_type_id);
  const [stored] = await readImporters(tx, [id]);
  const config = usableSettings(
    move,
    "the importer",
    objectAt(given.config),
    readImporterConfig,
    stored?.config,
  );
  if (stored?.type !== type) await setImporter(tx, id, type, config);
  else if (canonicalJson(config) !== canonicalJson(stored.config))
    await updateImporter(tx, id, replacing(stored.config, config));
}

async function carryDistributors(tx: Database, move: Move): Promise<void> {
  const { id: repository, document, settings, notCarried } = move;
  const all = objectsAt(document.distributors);
  const known = await readDistributors(tx, [repository]);
  for (const { id } of known)
    if (!all.some((given) => given.id === id)) await removeDistributor(tx, repository, id);

  for (const given of all) {
    const [id, type, auto_publish] = [
      String(given.id),
      String(given.distributor_type_id),
      given.auto_publish === true,
    ];
    if (!DISTRIBUTOR_TYPES.has(type)) {
      notCarried.push(`the distributor ${id}, since there is no ${type} here`);
      continue;
    }
    // Pulp once took a leading slash.
    const url = objectAt(given.config).relative_url;
    const written = {
      ...objectAt(given.config),
      ...(typeof url === "string" && { relative_url: url.replace(/^\/+/, "") }),
    };
    const config = usableSettings(move, id, written, (part) => readDistributorConfig(type, part));
    const stored = known.find((one) => one.id === id && one.type === type);
    try {
      if (!stored)
        await addDistributor(tx, repository, {
          distributor_id: id,
          distributor_type_id: type,
          distributor_config: config,
          auto_publish,
        });
      else if (
        canonicalJson(config) !== canonicalJson(stored.config) ||
        auto_publish !== stored.autoPublish
      ) {
        await updateDistributor(tx, repository, id, replacing(stored.config, config), auto_publish);
      }
    } catch (error) {
      if (!(error instanceof PulpError)) throw error;
      notCarried.push(`the distributor ${id}. ${error.message}`);
    }
    const remote = treeKindOfType(type) ? undefined : readRsyncConfig(config).remote;
    const fault = remote && refusalOf(() => permittedRemote(settings.rsyncRemotes, remote));
    if (fault) notCarried.push(`the login that ${id} publishes with. ${fault}`);
  }
}

function replacing(stored: JsonObject, config: JsonObject): JsonObject {
  return { ...Object.fromEntries(Object.keys(stored).map((key) => [key, null])), ...config };
}

function refusalOf(check: () => unknown): string | undefined {
  try {
    check();
    return undefined;
  } catch (error) {
    if (error instanceof PulpError) return error.message;
    throw error;
  }
}
