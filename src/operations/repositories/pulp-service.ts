import type { PulpConnection } from "../../clients/pulp/connection.js";
import { pathOf } from "../../clients/pulp/paths.js";
import type { NewRepository } from "../../depot/configure.js";
import { configuredRoot, publishOrder, treeKindOfType } from "../../depot/distributors.js";
import { maskImporterConfig } from "../../depot/plugins/importer-config.js";
import { type JsonObject, objectAt, objectsAt } from "../../formats/json.js";
import type { Task } from "../../task/task.js";
import type { RepositoryService, RepositorySummary, UnitSummary } from "./service.js";
import { SUMMARY_FIELDS, summariseUnit } from "./unit-summary.js";

export class PulpService implements RepositoryService {
  constructor(
    private readonly connection: PulpConnection,
    private readonly task: Task,
  ) {}

  async list(id?: string): Promise<RepositorySummary[]> {
    const body = {
      criteria: { filters: id === undefined ? {} : { id }, sort: [["id", "ascending"]] },
      details: true,
    };
    const found: RepositorySummary[] = [];
    for await (const document of this.connection.search("repositories/search/", body, this.task))
      found.push(this.summarise(document));
    return found;
  }

  async *units(id: string, criteria: JsonObject = {}): AsyncGenerator<UnitSummary> {
    const body = { criteria: { ...criteria, fields: { unit: SUMMARY_FIELDS } } };
    for await (const found of this.connection.search(
      pathOf("repositories", id, "search", "units"),
      body,
      this.task,
    )) {
      yield summariseUnit(String(found.unit_type_id), objectAt(found.metadata));
    }
  }

  async create(spec: NewRepository): Promise<void> {
    await this.connection.call("POST", "repositories/", {
      body: spec as unknown as JsonObject,
      signal: this.task.signal,
    });
  }

  async configureImporter(id: string, importer_config: JsonObject): Promise<void> {
    await this.connection.task("PUT", pathOf("repositories", id), {
      body: { importer_config },
      signal: this.task.signal,
    });
  }

  async delete(id: string): Promise<void> {
    await this.connection.task("DELETE", pathOf("repositories", id), { signal: this.task.signal });
  }

  sync(id: string, override_config: JsonObject): Promise<JsonObject> {
    return this.act(id, "sync", { override_config });
  }

  publish(id: string, distributor: string, override_config: JsonObject): Promise<JsonObject> {
    return this.act(id, "publish", { id: distributor, override_config });
  }

  copy(from: string, to: string, criteria: JsonObject, override_config: JsonObject): Promise<JsonObject> {
    return this.act(to, "associate", { source_repo_id: from, criteria, override_config });
  }

  remove(id: string, criteria: JsonObject): Promise<JsonObject> {
    return this.act(id, "unassociate", { criteria });
  }

  private async act(id: string, action: string, body: JsonObject): Promise<JsonObject> {
    const [report] = await this.connection.task("POST", pathOf("repositories", id, "actions", action), {
      body,
      signal: this.task.signal,
    });
    return objectAt(report?.result);
  }

  private summarise(document: JsonObject): RepositorySummary {
    const id = String(document.id);
    const distributors = objectsAt(document.distributors).map(
      ({ id, distributor_type_id, config, last_publish }) => ({
        id: String(id),
        type: String(distributor_type_id),
        kind: treeKindOfType(String(distributor_type_id)),
        config: objectAt(config),
        last_publish,
      }),
    );
    return {
      id,
      counts: objectAt(document.content_unit_counts) as RepositorySummary["counts"],
      trees: distributors.flatMap(({ kind, config, last_publish }) =>
        kind && last_publish
          ? {
              kind,
              url: `${this.connection.url}/pulp/${configuredRoot(kind, id, config)}`,
              publishedAt: new Date(String(last_publish)).toISOString(),
              signed: null,
            }
          : [],
      ),
      distributors: publishOrder(distributors),
      feed: maskImporterConfig(objectAt(objectsAt(document.importers)[0]?.config)).feed?.toString() ?? null,
    };
  }
}
