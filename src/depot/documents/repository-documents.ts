import { MASK } from "../../clients/http/mask.js";
import { type JsonObject, parseJson } from "../../formats/json.js";
import { hrefOf, objectId, type PulpDocument } from "../../formats/pulp/document.js";
import { formatTimestamp, StoredDate } from "../../formats/pulp/time.js";
import { PULP_UNIT_TYPES } from "../../formats/pulp/unit-types.js";
import type { Distributor } from "../distributors.js";
import type { Importer } from "../importers.js";
import { maskImporterConfig } from "../plugins/importer-config.js";
import type { RepositoryRow } from "../repositories.js";

export function repositoryDocument(row: RepositoryRow): PulpDocument {
  const { id, display_name, description } = row;
  const counts = Object.entries<number>(JSON.parse(row.counts)).filter(([type]) => PULP_UNIT_TYPES.has(type));
  return {
    _id: objectId("repository", id, row.created_at),
    _ns: "repos",
    _href: hrefOf("repositories", id),
    id,
    display_name,
    description,
    notes: parseJson(row.notes) as JsonObject,
    scratchpad: {},
    content_unit_counts: Object.fromEntries(counts),
    last_unit_added: StoredDate.of(row.last_unit_added),
    last_unit_removed: StoredDate.of(row.last_unit_removed),
  };
}

export function importerDocument({
  repository,
  type,
  config,
  scratchpad,
  updatedAt,
  lastSync,
}: Importer): PulpDocument {
  return {
    _id: objectId("importer", repository, type),
    _ns: "repo_importers",
    _href: hrefOf("repositories", repository, "importers", type),
    id: type,
    importer_type_id: type,
    repo_id: repository,
    config: maskImporterConfig(config),
    scratchpad,
    last_sync: lastSync === null ? null : formatTimestamp(lastSync),
    last_updated: new StoredDate(updatedAt),
    last_override_config: {},
  };
}

export function distributorDocument({
  repository,
  id,
  type,
  config,
  autoPublish,
  updatedAt,
  lastPublish,
}: Distributor): PulpDocument {
  return {
    _id: objectId("distributor", repository, id),
    _ns: "repo_distributors",
    _href: hrefOf("repositories", repository, "distributors", id),
    id,
    distributor_type_id: type,
    repo_id: repository,
    config: {
      ...config,
      auth_cert: String(config.auth_cert).includes("PRIVATE KEY") ? MASK : config.auth_cert,
    },
    auto_publish: autoPublish,
    scratchpad: {},
    last_publish: StoredDate.of(lastPublish),
    last_updated: new StoredDate(updatedAt),
    last_override_config: {},
  };
}
