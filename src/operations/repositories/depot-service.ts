import { taskOf } from "../../depot/actions/action.js";
import { associateTask, unassociateTask } from "../../depot/actions/copy.js";
import { publish } from "../../depot/actions/publish.js";
import { runAction, type Stage } from "../../depot/actions/run-action.js";
import {
  createRepository,
  deleteRepository,
  type NewRepository,
  updateImporter,
} from "../../depot/configure.js";
import type { Database } from "../../depot/database/database.js";
import { publishOrder } from "../../depot/distributors.js";
import { readImporters } from "../../depot/importers.js";
import { scanMembers } from "../../depot/members.js";
import { maskImporterConfig } from "../../depot/plugins/importer-config.js";
import type { TaskRequest } from "../../depot/queue/queue.js";
import { listRepositories, readRepository } from "../../depot/repositories.js";
import { searchRepository } from "../../depot/search/search-units.js";
import { sync } from "../../depot/sync/actions.js";
import { parseUnitCriteria } from "../../formats/criteria/criteria.js";
import type { JsonObject } from "../../formats/json.js";
import type { PulpDocument } from "../../formats/pulp/document.js";
import type { RepositoryService, RepositorySummary, UnitSummary } from "./service.js";
import { SUMMARY_FIELDS, summariseUnit } from "./unit-summary.js";

/** Does in this process what the API's tasks do. */
export class DepotService implements RepositoryService {
  private readonly db: Database;

  constructor(
    private readonly stage: Stage,
    private readonly publicUrl = "",
  ) {
    this.db = stage.home.db;
  }

  async list(id?: string): Promise<RepositorySummary[]> {
    const all =
      id === undefined ? await listRepositories(this.db) : [(await readRepository(this.db, id)) ?? []].flat();
    const importers = await readImporters(
      this.db,
      all.map((one) => one.id),
    );
    const feeds = new Map(
      importers.map(({ repository, config }) => [repository, maskImporterConfig(config).feed]),
    );
    return all.map(({ id, counts, trees, distributors }) => ({
      id,
      counts,
      trees: trees.map(({ kind, root, publication }) => ({
        kind,
        url: `${this.publicUrl}/pulp/${root}`,
        publishedAt: new Date(publication.createdAt).toISOString(),
        signed: publication.signed,
      })),
      distributors: publishOrder(distributors),
      feed: feeds.get(id)?.toString() ?? null,
    }));
  }

  async *units(id: string, criteria?: JsonObject): AsyncGenerator<UnitSummary> {
    if (!criteria) {
      // These include the signing keys, which the API does not show.
      for await (const { unit } of scanMembers(this.db, id))
        yield { type: unit.type, name: unit.name, sha256: unit.blob, size: unit.size };
      return;
    }
    const parsed = parseUnitCriteria({ ...criteria, fields: { unit: SUMMARY_FIELDS } });
    for await (const { unit_type_id, metadata } of searchRepository(this.stage.home, id, parsed)) {
      yield summariseUnit(String(unit_type_id), metadata as PulpDocument);
    }
  }

  create(spec: NewRepository): Promise<void> {
    return this.db.transaction().execute((tx) => createRepository(tx, spec));
  }

  configureImporter(id: string, config: JsonObject): Promise<void> {
    return this.db.transaction().execute((tx) => updateImporter(tx, id, config));
  }

  delete(id: string): Promise<void> {
    return this.db.transaction().execute((tx) => deleteRepository(tx, id));
  }

  sync(repository: string, override: JsonObject): Promise<JsonObject> {
    return this.run(taskOf(sync, { repository, override }));
  }

  publish(repository: string, distributor: string, override: JsonObject): Promise<JsonObject> {
    return this.run(taskOf(publish, { repository, distributor, override }));
  }

  copy(source: string, repository: string, criteria: JsonObject, override: JsonObject): Promise<JsonObject> {
    return this.run(associateTask({ source, repository, criteria, override }));
  }

  remove(id: string, criteria: JsonObject): Promise<JsonObject> {
    return this.run(unassociateTask(id, criteria));
  }

  // The commands publish for themselves, so the tasks that would follow are not run.
  private async run(request: TaskRequest): Promise<JsonObject> {
    try {
      return (await runAction(this.stage, request)).result as JsonObject;
    } catch (error) {
      this.stage.task.throwIfCancelled();
      throw error;
    }
  }
}
