import { type JsonObject, type JsonValue, parseJson, stringifyJson } from "../../formats/json.js";
import type { PulpDocument } from "../../formats/pulp/document.js";
import {
  deleteRepository,
  removeDistributor,
  removeImporter,
  setImporter,
  updateDistributor,
  updateImporter,
} from "../configure.js";
import type { Database } from "../database/database.js";
import { requireDistributor } from "../distributors.js";
import { distributorDocument, importerDocument } from "../documents/repository-documents.js";
import { requireImporter } from "../importers.js";
import { readRepositoryRow } from "../repositories.js";
import type { Action } from "./action.js";

// Whether the object exists was checked at submission. If it is gone now, a deletion has been done.

type Subject = { readonly repository: string; readonly importer?: string; readonly distributor?: string };

function configuring<Args extends Subject>(
  name: string,
  taskType: string,
  change: (tx: Database, args: Args) => Promise<PulpDocument | null>,
): Action<Args> {
  return {
    name,
    taskType,
    describe: ({ repository, importer, distributor }) => ({
      repository,
      tags: [
        ...(importer ? [`pulp:repository_importer:${importer}`] : []),
        ...(distributor ? [`pulp:repository_distributor:${distributor}`] : []),
      ],
    }),
    run: async ({ home }, args): Promise<JsonValue> =>
      parseJson(stringifyJson(await home.db.transaction().execute((tx) => change(tx, args)))),
  };
}

export const deleteRepositoryAction = configuring<Subject>(
  "delete",
  "pulp.server.tasks.repository.delete",
  async (tx, { repository }) => {
    if (await readRepositoryRow(tx, repository)) await deleteRepository(tx, repository);
    return null;
  },
);

/** Pulp tags adding an importer and updating one alike. */
export const saveImporterAction = configuring<
  Subject & { importer: string; config: JsonObject; replaces: boolean }
>(
  "update_importer",
  "pulp.server.managers.repo.importer.update_importer_config",
  async (tx, { repository, importer, config, replaces }) => {
    if (replaces) await setImporter(tx, repository, importer, config);
    else await updateImporter(tx, repository, config);
    return importerDocument(await requireImporter(tx, repository));
  },
);

export const deleteImporterAction = configuring<Subject & { importer: string }>(
  "delete_importer",
  "pulp.server.managers.repo.importer.remove_importer",
  async (tx, { repository }) => {
    await removeImporter(tx, repository);
    return null;
  },
);

export const updateDistributorAction = configuring<
  Subject & { distributor: string; config: JsonObject; autoPublish?: boolean }
>(
  "update_distributor",
  "pulp.server.tasks.repository.distributor_update",
  async (tx, { repository, distributor, config, autoPublish }) => {
    await updateDistributor(tx, repository, distributor, config, autoPublish);
    return distributorDocument(await requireDistributor(tx, repository, distributor));
  },
);

export const removeDistributorAction = configuring<Subject & { distributor: string }>(
  "remove_distributor",
  "pulp.server.tasks.repository.distributor_delete",
  async (tx, { repository, distributor }) => {
    await removeDistributor(tx, repository, distributor);
    return null;
  },
);

export const CONFIGURE_ACTIONS: readonly Action<never>[] = [
  deleteRepositoryAction,
  saveImporterAction,
  deleteImporterAction,
  updateDistributorAction,
  removeDistributorAction,
];
