import type { NewRepository } from "../../depot/configure.js";
import { implicitDistributor } from "../../depot/distributors.js";
import { IMPORTER_OF_KIND } from "../../depot/importers.js";
import type { TreeKind } from "../../depot/publications.js";
import { PUBTOOLS_REPOSITORIES } from "../../depot/pubtools-repositories.js";
import type { JsonObject } from "../../formats/json.js";
import { compareText } from "../../task/collections.js";
import { PubhouseError } from "../../task/errors.js";
import { criteriaOf, type Selection } from "./selection.js";
import type { RepositoryService, RepositorySummary, UnitSummary } from "./service.js";
import { findRepository, type RepositoryOptions, withService } from "./with-service.js";

export interface Creation {
  readonly kind: TreeKind;
  readonly relativeUrl?: string;
  readonly displayName?: string;
  readonly description?: string;
  readonly notes?: JsonObject;
  readonly importerConfig?: JsonObject;
}

/** A repository as a command leaves it. */
export interface Changed extends RepositorySummary {
  /** False if there was nothing new to publish, or publishing was left out. */
  readonly published: boolean;
}

/** Without `all`, leaves out those of `serve --pubtools` that hold nothing: there are hundreds. */
export async function listRepositories(
  options: RepositoryOptions & { readonly all?: boolean },
): Promise<RepositorySummary[]> {
  const found = await withService("list", options, "read", (service) => service.list());
  const hidden = new Set(options.all ? [] : PUBTOOLS_REPOSITORIES);
  return found.filter(({ id, counts }) => !hidden.has(id) || Object.values(counts).some(Boolean));
}

export function showRepository(
  id: string,
  options: RepositoryOptions,
): Promise<RepositorySummary & { units: UnitSummary[] }> {
  return withService("show", options, "read", async (service) => ({
    ...(await findRepository(service, id)),
    units: await inOrder(service.units(id)),
  }));
}

export function searchRepository(
  id: string,
  selection: Selection,
  options: RepositoryOptions,
): Promise<UnitSummary[]> {
  return withService("search", options, "read", async (service) =>
    inOrder(service.units(id, criteriaOf(selection, await findRepository(service, id)))),
  );
}

export function createRepository(
  id: string,
  creation: Creation,
  options: RepositoryOptions,
): Promise<RepositorySummary> {
  return withService("create", options, "write", async (service) => {
    if ((await service.list(id)).length > 0)
      throw new PubhouseError("failed", `The repository ${id} exists already.`);
    await service.create(specOf(id, creation));
    return findRepository(service, id);
  });
}

export function deleteRepositories(
  ids: readonly string[],
  options: RepositoryOptions,
): Promise<RepositorySummary[]> {
  return withService("delete", options, "write", async (service) => {
    const found: RepositorySummary[] = [];
    for (const id of new Set(ids)) found.push(await findRepository(service, id));
    for (const { id } of found) await service.delete(id);
    return found;
  });
}

export function publishRepository(
  id: string,
  options: RepositoryOptions & { readonly distributors?: readonly string[]; readonly force?: boolean },
): Promise<Changed> {
  return withService("publish", options, "write", async (service) => {
    const { distributors: known } = await findRepository(service, id);
    const { distributors = known, force } = options;
    const unknown = distributors.find((name) => !known.includes(name));
    if (unknown !== undefined || known.length === 0) {
      throw new PubhouseError(
        "not-found",
        `${id} has no distributor${unknown ? ` ${unknown}. It has: ${known.join(", ") || "none"}` : ""}.`,
      );
    }
    return publishThrough(service, id, distributors, force ? { force_full: true } : {});
  });
}

/** The same set-up as a push makes. */
export function specOf(
  id: string,
  { kind, relativeUrl = id, displayName, description, notes, importerConfig = {} }: Creation,
): NewRepository {
  const { type, config, autoPublish } = implicitDistributor(id, kind);
  return {
    id,
    display_name: displayName,
    description,
    notes: { "_repo-type": kind === "yum" ? "rpm-repo" : "iso-repo", ...notes },
    importer_type_id: IMPORTER_OF_KIND[kind],
    importer_config: importerConfig,
    distributors: [
      {
        distributor_id: type,
        distributor_type_id: type,
        distributor_config: { ...config, relative_url: relativeUrl },
        auto_publish: autoPublish,
      },
    ],
  };
}

export async function publishThrough(
  service: RepositoryService,
  id: string,
  distributors: readonly string[],
  override: JsonObject = {},
): Promise<Changed> {
  let published = false;
  for (const name of distributors)
    published = (await service.publish(id, name, override)).result === "success" || published;
  return { ...(await findRepository(service, id)), published };
}

export async function inOrder(
  units: AsyncIterable<UnitSummary> | Iterable<UnitSummary>,
): Promise<UnitSummary[]> {
  const all: UnitSummary[] = [];
  for await (const unit of units) all.push(unit);
  return all.sort((a, b) => compareText(a.type, b.type) || compareText(a.name, b.name));
}
