import { Pace } from "../../task/pace.js";
import type { PulpDocument } from "../pulp/document.js";
import type { Criteria } from "./criteria.js";
import { compileFilter } from "./evaluate.js";
import { projectionOf } from "./project.js";
import { Ranking, sortKeyOf } from "./sort.js";

type Documents = Iterable<PulpDocument> | AsyncIterable<PulpDocument>;

/**
 * Filters, sorts, pages and projects. Documents that the sort does not tell apart keep their order.
 * `alwaysKept` names the fields that outlast a projection.
 */
export async function* applyCriteria(
  documents: Documents,
  criteria: Criteria,
  alwaysKept: readonly string[] | "all" = ["_id"],
): AsyncIterable<PulpDocument> {
  const project =
    alwaysKept === "all" ? projectionOf(undefined, []) : projectionOf(criteria.fields, alwaysKept);
  const matches = matching(documents, criteria);
  let position = 0;
  for await (const document of criteria.sort.length > 0 ? await sorted(matches, criteria) : matches) {
    if (++position > criteria.skip) yield project(document);
    if (position >= criteria.skip + criteria.limit) return;
  }
}

async function* matching(documents: Documents, { filter }: Criteria): AsyncIterable<PulpDocument> {
  const holds = compileFilter(filter);
  const pace = new Pace();
  for await (const document of documents) {
    if (holds(document)) yield document;
    if (pace.isDue) await pace.rest();
  }
}

async function sorted(documents: Documents, { sort, skip, limit }: Criteria): Promise<PulpDocument[]> {
  const ranking = new Ranking<PulpDocument>(sort, skip + limit);
  for await (const document of documents) ranking.add(sortKeyOf(document, sort), document);
  return ranking.items();
}
