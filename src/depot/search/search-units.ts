import { type Criteria, parseUnitCriteria, type UnitCriteria } from "../../formats/criteria/criteria.js";
import { projectionOf } from "../../formats/criteria/project.js";
import { hrefOf, type PulpDocument } from "../../formats/pulp/document.js";
import { formatTimestamp } from "../../formats/pulp/time.js";
import { groupBy } from "../../task/collections.js";
import { Pace } from "../../task/pace.js";
import { type Database, inBatches } from "../database/database.js";
import { associationDocument } from "../documents/association-document.js";
import { unitDocumentsFor, wanting } from "../documents/unit-documents.js";
import type { Home } from "../home.js";
import { requireRepository } from "../repositories.js";
import { findUnits } from "./find-units.js";
import type { Hit } from "./scope.js";

/** A repository's units as its search shows them: each association, with the unit as its `metadata`. */
export async function* searchRepository(
  home: Home,
  repository: string,
  criteria: UnitCriteria,
): AsyncGenerator<PulpDocument> {
  await requireRepository(home.db, repository);
  const project = projectionOf(criteria.association.fields, ["_id", "unit_id", "unit_type_id"]);
  const show = projectedUnits(home, criteria.unit.fields);
  for await (const page of findUnits(home, { repository }, criteria)) {
    for await (const [hit, metadata] of show(page)) yield { ...project(associationDocument(hit)), metadata };
  }
}

export interface ContentSearch {
  readonly among?: "everywhere" | "orphans";
  readonly withRepositories?: boolean;
}

/** The units of one type, whichever repositories hold them. */
export async function* searchContent(
  home: Home,
  type: string,
  criteria: Criteria,
  { among = "everywhere", withRepositories = false }: ContentSearch = {},
): AsyncGenerator<PulpDocument> {
  const { skip, limit, fields } = criteria;
  const show = projectedUnits(home, fields);
  const asUnits = { ...parseUnitCriteria({}), typeIds: [type], unit: criteria, skip, limit };
  for await (const page of findUnits(home, among, asUnits)) {
    const holders = await holdersOf(home.db, withRepositories ? page : []);
    for await (const [{ entry }, unit] of show(page)) {
      yield {
        ...unit,
        _ns: undefined,
        _href: hrefOf("content", among === "orphans" ? "orphans" : "units", type, entry.uuid),
        _last_updated: unit._last_updated === undefined ? undefined : formatTimestamp(entry.updated_at),
        children: among === "orphans" ? undefined : {},
        repository_memberships: withRepositories
          ? (holders.get(entry.uuid) ?? []).map(({ repository }) => repository).sort()
          : undefined,
      };
    }
  }
}

function projectedUnits(
  home: Home,
  fields: readonly string[] | undefined,
): (page: readonly Hit[]) => AsyncGenerator<[Hit, PulpDocument]> {
  const wants = wanting(fields);
  const project = projectionOf(fields, ["_id", "_content_type_id"]);
  const projectErratum = projectionOf(fields, ["_id", "_content_type_id", "id"]);
  const pace = new Pace();
  return async function* (page) {
    const documentOf = await unitDocumentsFor(home, page, wants);
    for (const hit of page) {
      yield [hit, (hit.unit.type === "erratum" ? projectErratum : project)(await documentOf(hit))];
      if (pace.isDue) await pace.rest();
    }
  };
}

async function holdersOf(db: Database, page: readonly Hit[]): Promise<Map<string, { repository: string }[]>> {
  const rows = await inBatches(
    page.map(({ entry }) => entry.uuid),
    (batch) => db.selectFrom("members").select(["uuid", "repository"]).where("uuid", "in", batch).execute(),
  );
  return groupBy(rows, ({ uuid }) => uuid);
}
