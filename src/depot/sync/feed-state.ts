import { createHash } from "node:crypto";
import type { JsonObject } from "../../formats/json.js";
import type { Importer } from "../importers.js";
import { type ImporterConfig, maskImporterConfig } from "../plugins/importer-config.js";
import type { RepositoryRow } from "../repositories.js";
import { canonicalJson } from "../unit.js";

/** What a successful sync was made from. The API shows it, as the importer's scratchpad. */
export type FeedState = {
  readonly repomd_revision: string;
  readonly repomd_checksum: string;
  /** A digest of all else that decides what a sync does. */
  readonly inputs: string;
};

export function inputsDigest(importer: Importer, config: ImporterConfig, repository: RepositoryRow): string {
  const settings = maskImporterConfig({ ...config, force_full: undefined });
  // With `remove_missing` or `retain_old_count`, what was added since may have to go.
  const prunes = config.remove_missing || config.retain_old_count !== undefined;
  const inputs = [
    settings,
    importer.updatedAt,
    repository.last_unit_removed,
    prunes ? repository.version : null,
  ];
  return createHash("sha256").update(canonicalJson(inputs)).digest("hex");
}

export function compareStates(last: JsonObject | null, now: FeedState): "same" | "older" | "changed" {
  if (last?.inputs !== now.inputs) return "changed";
  if (last.repomd_checksum === now.repomd_checksum) return "same";
  const revisions = [now.repomd_revision, String(last.repomd_revision)];
  const [revision = 0n, before = 0n] = revisions.every((text) => /^\d{1,30}$/.test(text))
    ? revisions.map(BigInt)
    : [];
  return revision < before ? "older" : "changed";
}
