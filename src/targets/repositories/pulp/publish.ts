import { DISTRIBUTOR_OF_KIND, implicitDistributor } from "../../../depot/distributors.js";
import { IMPORTER_OF_KIND } from "../../../depot/importers.js";
import type { TreeKind } from "../../../depot/publications.js";
import type { PulpHoldings } from "./holdings.js";
import type { Server } from "./server.js";

/** Sets a repository up as a push does in the depot. */
export function createRepository(server: Server, id: string, kind: TreeKind): Promise<void> {
  const { type, config, autoPublish } = implicitDistributor(id, kind);
  return server.create({
    id,
    notes: { "_repo-type": kind === "yum" ? "rpm-repo" : "iso-repo" },
    importer_type_id: IMPORTER_OF_KIND[kind],
    importer_config: {},
    distributors: [
      {
        distributor_id: type,
        distributor_type_id: type,
        distributor_config: config,
        auto_publish: autoPublish,
      },
    ],
  });
}

/** Whether consumers see a repository that no item names. pubtools' repositories for uploads are not for them. */
export function isPublic({ id, distributors }: PulpHoldings): boolean {
  return !/^all-\w+-content(-|$)/.test(id) && distributors.some(({ last_publish }) => last_publish);
}

export async function publish(server: Server, { id: repository, distributors }: PulpHoldings): Promise<void> {
  for (const { id, distributor_type_id } of distributors) {
    // Pulp's incremental publish of files goes by checksum, and misses known bytes under a new name.
    const isFull =
      distributor_type_id === DISTRIBUTOR_OF_KIND.file &&
      !(await server.connection.isPubhouse(server.options));
    await server.act(repository, "publish", { id, override_config: isFull ? { force_full: true } : {} });
  }
}

/** Differs after every publish. `last_publish` alone counts in seconds. */
export async function publicationMark(server: Server, { id, distributors }: PulpHoldings): Promise<string> {
  const times = distributors.map(({ last_publish }) => String(last_publish ?? ""));
  const since = times.toSorted().at(-1) ?? "";
  const tasks = await server.tasks(id, {
    tags: "pulp:action:publish",
    state: "finished",
    finish_time: { $gte: since },
  });
  return [...times, tasks.length].join(" ");
}
