import type { PulpDocument } from "../../formats/pulp/document.js";
import { groupBy } from "../../task/collections.js";
import type { Database } from "../database/database.js";
import { readDistributors } from "../distributors.js";
import { readImporters } from "../importers.js";
import { distributorDocument, importerDocument } from "./repository-documents.js";

export interface Embedding {
  readonly importers: boolean;
  readonly distributors: boolean;
}

/** Adds their importers and distributors to repository documents, as asked. */
export async function withPlugins(
  db: Database,
  repositories: readonly PulpDocument[],
  wanted: Embedding,
): Promise<PulpDocument[]> {
  const ids = repositories.map(({ id }) => String(id));
  const importers = groupBy(wanted.importers ? await readImporters(db, ids) : [], (one) => one.repository);
  const distributors = groupBy(
    wanted.distributors ? await readDistributors(db, ids) : [],
    (one) => one.repository,
  );
  return repositories.map((repository) => ({
    ...repository,
    importers: wanted.importers
      ? (importers.get(String(repository.id)) ?? []).map(importerDocument)
      : undefined,
    distributors: wanted.distributors
      ? (distributors.get(String(repository.id)) ?? []).map(distributorDocument)
      : undefined,
  }));
}
