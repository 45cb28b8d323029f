import * as z from "zod";
import { taskOf } from "../../../depot/actions/action.js";
import { deleteRepositoryAction, updateDistributorAction } from "../../../depot/actions/configure.js";
import { createRepository, updateImporter, updateRepository } from "../../../depot/configure.js";
import { requireDistributor } from "../../../depot/distributors.js";
import { repositoryDocument } from "../../../depot/documents/repository-documents.js";
import { type Embedding, withPlugins } from "../../../depot/documents/with-plugins.js";
import { readDistributorConfig } from "../../../depot/plugins/distributor-config.js";
import { requireRepository } from "../../../depot/repositories.js";
import { countDeferred } from "../../../depot/sync/deferred.js";
import type { JsonValue } from "../../../formats/json.js";
import { checked, jsonObject } from "../../../formats/pulp/checked.js";
import type { PulpDocument } from "../../../formats/pulp/document.js";
import { sum } from "../../../task/collections.js";
import {
  type Call,
  callReport,
  created,
  isOn,
  type Reply,
  type Route,
  route,
  taskGroupOf,
} from "../route.js";
import { newDistributor } from "./distributors.js";

// A database would cut such text short, or change it.
const storableText = z
  .string()
  .refine((text) => !/[\0\p{Cs}]/u.test(text), "expected valid Unicode, without U+0000");

const delta = z.object({
  display_name: storableText.nullish(),
  description: storableText.nullish(),
  notes: jsonObject.nullish(),
});

const creation = delta.extend({
  id: z.string(),
  importer_type_id: z.string().nullish(),
  importer_config: jsonObject.nullish(),
  distributors: z.array(newDistributor).nullish(),
});

const update = z.object({
  delta: delta.nullish(),
  importer_config: jsonObject.nullish(),
  distributor_configs: z.record(z.string(), jsonObject).nullish(),
});

export const REPOSITORY_ROUTES: readonly Route[] = [
  route("GET", "repositories/", "READ", async ({ home: { db }, query }) => {
    const rows = await db.selectFrom("repositories").selectAll().orderBy("id").execute();
    return withPlugins(
      db,
      rows.map(repositoryDocument),
      embeddingOf((name) => query.get(name)),
    );
  }),
  route("POST", "repositories/", "CREATE", async ({ home, body }) => {
    const spec = checked(creation, await body());
    const row = await home.db.transaction().execute(async (tx) => {
      await createRepository(tx, spec);
      return requireRepository(tx, spec.id);
    });
    return created(repositoryDocument(row));
  }),
  route("GET", "repositories/:repository/", "READ", showRepository),
  route("PUT", "repositories/:repository/", "UPDATE", changeRepository),
  route("DELETE", "repositories/:repository/", "DELETE", async (call) => {
    const { id } = await requireRepository(call.home.db, call.param("repository"));
    return callReport(call, [taskOf(deleteRepositoryAction, { repository: id })]);
  }),
];

export function embeddingOf(flag: (name: string) => JsonValue | undefined): Embedding {
  const details = isOn(flag("details"));
  return {
    importers: details || isOn(flag("importers")),
    distributors: details || isOn(flag("distributors")),
  };
}

async function showRepository({ home: { db }, param, query }: Call): Promise<PulpDocument> {
  const id = param("repository");
  const plain = repositoryDocument(await requireRepository(db, id));
  const [document = plain] = await withPlugins(
    db,
    [plain],
    embeddingOf((name) => query.get(name)),
  );
  if (!isOn(query.get("details"))) return document;
  const total = sum(Object.values(plain.content_unit_counts as Record<string, number>));
  return {
    ...document,
    total_repository_units: total,
    locally_stored_units: total - (await countDeferred(db, id)),
  };
}

async function changeRepository(call: Call): Promise<Reply> {
  const repository = call.param("repository");
  const changes = checked(update, await call.body());
  // A bad group is refused before anything has changed.
  taskGroupOf(call.query);
  const configs = Object.entries(changes.distributor_configs ?? {});
  const row = await call.home.db.transaction().execute(async (tx) => {
    await updateRepository(tx, repository, changes.delta ?? {});
    if (changes.importer_config) await updateImporter(tx, repository, changes.importer_config);
    for (const [id, config] of configs) {
      const stored = await requireDistributor(tx, repository, id);
      readDistributorConfig(stored.type, stored.config, config);
    }
    return requireRepository(tx, repository);
  });
  const tasks = configs.map(([distributor, config]) =>
    taskOf(updateDistributorAction, { repository, distributor, config }),
  );
  return callReport(call, tasks, repositoryDocument(row));
}
