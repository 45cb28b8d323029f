import { applyCriteria } from "../../formats/criteria/apply.js";
import type { Criteria } from "../../formats/criteria/criteria.js";
import type { PulpDocument } from "../../formats/pulp/document.js";
import { batches, compareText } from "../../task/collections.js";
import type { Database } from "../database/database.js";
import { readDistributors } from "../distributors.js";
import { distributorDocument, repositoryDocument } from "../documents/repository-documents.js";
import { type Embedding, withPlugins } from "../documents/with-plugins.js";
import { narrow } from "./narrow.js";

const PAGE_SIZE = 250;

/** In the order of their ids, unless they are sorted. A filter does not see importers and distributors. */
export async function* searchRepositories(
  db: Database,
  criteria: Criteria,
  embedding: Embedding,
): AsyncGenerator<PulpDocument> {
  async function* documents(): AsyncGenerator<PulpDocument> {
    for await (const ids of candidateIds(db, criteria, "id")) {
      const rows = await db
        .selectFrom("repositories")
        .selectAll()
        .where("id", "in", ids)
        .orderBy("id")
        .execute();
      yield* rows.map(repositoryDocument);
    }
  }
  const page: PulpDocument[] = [];
  for await (const document of applyCriteria(documents(), criteria, ["_id", "id", "_href"])) {
    if (page.push(document) === PAGE_SIZE) yield* await withPlugins(db, page.splice(0), embedding);
  }
  yield* await withPlugins(db, page, embedding);
}

export function searchDistributors(db: Database, criteria: Criteria): AsyncIterable<PulpDocument> {
  async function* documents(): AsyncGenerator<PulpDocument> {
    for await (const ids of candidateIds(db, criteria, "repo_id"))
      yield* (await readDistributors(db, ids)).map(distributorDocument);
  }
  return applyCriteria(documents(), criteria, ["_id", "id", "repo_id", "_href"]);
}

/** Pages of the repositories that the filter leaves possible. `field` is where a document has the id. */
async function* candidateIds(db: Database, { filter }: Criteria, field: string): AsyncGenerator<string[]> {
  const named = narrow(filter, { [field]: "name" })?.lookups.flatMap(({ values }) => values);
  const ids = named
    ? [...new Set(named)].sort(compareText)
    : (await db.selectFrom("repositories").select("id").orderBy("id").execute()).map(({ id }) => id);
  yield* batches(ids, PAGE_SIZE);
}
