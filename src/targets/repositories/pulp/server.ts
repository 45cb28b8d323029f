import { setTimeout as sleep } from "node:timers/promises";
import { statusOf } from "../../../clients/http/http-error.js";
import type { PulpConnection } from "../../../clients/pulp/connection.js";
import { pathOf } from "../../../clients/pulp/paths.js";
import { splitKey } from "../../../depot/unit.js";
import { isJsonObject, type JsonObject } from "../../../formats/json.js";
import { batches, groupBy } from "../../../task/collections.js";
import type { Task } from "../../../task/task.js";
import { type RemoteUnit, remoteUnit, searchFor } from "./values.js";

const BATCH = 1000;

/** The few things that a release does to a Pulp server, in terms of keys and values. */
export class Server {
  constructor(
    readonly connection: PulpConnection,
    readonly task: Task,
  ) {}

  /** Looked up anew each time, since a rollback runs on after the task's own signal. */
  get options(): { signal: AbortSignal } {
    return { signal: this.task.signal };
  }

  /** With its importers and distributors. */
  async repository(id: string): Promise<JsonObject | undefined> {
    return (await this.repositories({ id }))[0];
  }

  async repositories(filters: JsonObject): Promise<JsonObject[]> {
    const found: JsonObject[] = [];
    const body = { criteria: { filters }, importers: true, distributors: true };
    for await (const document of this.connection.search("repositories/search/", body, this.options))
      found.push(document);
    return found;
  }

  /** Does nothing if it exists. */
  async create(body: JsonObject): Promise<void> {
    await this.connection.call("POST", "repositories/", { ...this.options, body }).catch((error) => {
      if (statusOf(error) !== 409) throw error;
    });
  }

  async delete(id: string): Promise<void> {
    await this.connection.task("DELETE", pathOf("repositories", id), this.options);
  }

  /** What a repository holds under these keys. Without one, what the whole server has, orphans included. */
  async find(repository: string | undefined, keys: Iterable<string>): Promise<RemoteUnit[]> {
    const wanted = new Set(keys);
    const found = new Map<string, RemoteUnit>();
    for (const own of groupBy(wanted, (key) => splitKey(key).type).values()) {
      for (const batch of batches(own, BATCH)) {
        const { typeIds, filter, fields } = searchFor(batch);
        for await (const unit of this.search(repository, typeIds, filter, fields))
          if (wanted.has(unit.key)) found.set(unit.uuid, unit);
      }
    }
    return [...found.values()];
  }

  async *search(
    repository: string | undefined,
    typeIds: readonly string[],
    filter: JsonObject,
    fields?: readonly string[],
  ): AsyncGenerator<RemoteUnit> {
    if (repository === undefined) {
      for (const typeId of typeIds) {
        const body = { criteria: { filters: filter, fields }, include_repos: true };
        for await (const document of this.connection.search(
          pathOf("content", "units", typeId, "search"),
          body,
          this.options,
        )) {
          yield remoteUnit(typeId, document);
        }
      }
      return;
    }
    const criteria = { type_ids: typeIds, filters: { unit: filter }, fields: fields && { unit: fields } };
    const path = pathOf("repositories", repository, "search", "units");
    for await (const { unit_type_id, metadata } of this.connection.search(path, { criteria }, this.options)) {
      if (isJsonObject(metadata)) yield remoteUnit(String(unit_type_id), metadata);
    }
  }

  async copy(from: string, to: string, units: readonly RemoteUnit[], override?: JsonObject): Promise<void> {
    for (const criteria of criteriaFor(units))
      await this.act(to, "associate", { source_repo_id: from, criteria, override_config: override });
  }

  async remove(repository: string, units: readonly RemoteUnit[]): Promise<void> {
    for (const criteria of criteriaFor(units)) await this.act(repository, "unassociate", { criteria });
  }

  act(repository: string, action: string, body: JsonObject): Promise<JsonObject[]> {
    return this.connection.task("POST", pathOf("repositories", repository, "actions", action), {
      ...this.options,
      body,
    });
  }

  tasks(repository: string, filters: JsonObject): Promise<readonly JsonObject[]> {
    const criteria = {
      filters: { $and: [{ tags: `pulp:repository:${repository}` }, filters] },
      fields: ["task_id"],
    };
    return this.connection.documents("tasks/search/", { criteria }, this.options);
  }

  /** Waits for the tasks that are open now, since one that a dead process left could land after we have looked. */
  async awaitOpenTasks(repository: string): Promise<void> {
    const open = { state: { $in: ["waiting", "accepted", "running"] } };
    let ids = (await this.tasks(repository, open)).map(({ task_id }) => String(task_id));
    for (let pause = 50; ids.length > 0; pause = Math.min(2 * pause, 5000)) {
      if (pause === 1600)
        this.task.log.named("pubhouse.repositories").info(`Waiting for the server's tasks on ${repository}`);
      await sleep(pause, undefined, this.options);
      ids = (await this.tasks(repository, { ...open, task_id: { $in: ids } })).map(({ task_id }) =>
        String(task_id),
      );
    }
  }
}

export function membershipsOf({ document }: RemoteUnit): string[] {
  return Array.isArray(document.repository_memberships) ? document.repository_memberships.map(String) : [];
}

// Always with a type: some servers drop a filter that has none, and then take everything.
export function criteriaFor(units: readonly RemoteUnit[]): JsonObject[] {
  return [...groupBy(units, ({ typeId }) => typeId)].flatMap(([typeId, own]) =>
    [...batches(own, BATCH)].map((batch) => ({
      type_ids: [typeId],
      filters: { unit: { _id: { $in: batch.map(({ uuid }) => uuid) } } },
    })),
  );
}
