import { isJsonObject, type JsonObject } from "../../../formats/json.js";
import { InputError } from "../../../task/errors.js";
import { mergeUserMetadata } from "../bulk.js";
import type { Abortable, PulpConnection } from "../connection.js";
import { encodeBelow, mutablePart, unsetAsNull } from "../models/fields.js";
import { fieldsOf } from "../models/model.js";
import { type Task, tasksOf } from "../models/task.js";
import { Unit } from "../models/units.js";
import { pathOf } from "../paths.js";
import type { Criteria } from "../search/criteria.js";
import { type UnitQuery, unitQueryOf } from "../search/filters.js";
import { Page } from "../search/page.js";
import { pageOf } from "../search/paging.js";

export interface CopyOptions extends Abortable {
  /** Overrides the destination's own setting. Unsigned packages are then left out without a failure. */
  readonly requireSignedRpms?: boolean;
}

export interface RemoveOptions extends Abortable {
  /** The most units to remove. */
  readonly limit?: number;
}

export async function searchContent(
  connection: PulpConnection,
  known: readonly string[],
  { typeIds = known, filters = {}, fields }: UnitQuery,
  options: Abortable,
): Promise<Page<Unit>> {
  // A class may stand for a type that this server lacks, beside one that it has.
  const present = typeIds.filter((id) => known.includes(id));
  if (present.length === 0 && typeIds.length > 0) {
    const message = `The server has no content type ${typeIds.join(" or ")}.`;
    throw new InputError({ message, cure: `It has ${known.join(", ")}.` });
  }
  const searches = present.map((type) => ({
    path: pathOf("content", "units", type, "search"),
    criteria: { filters, fields },
    beside: { include_repos: true },
    read: (document: JsonObject) => Unit.fromData({ ...document, _content_type_id: type }),
  }));
  return pageOf(connection, searches, options);
}

export async function searchRepositoryContent(
  connection: PulpConnection,
  repository: string,
  criteria: Criteria | undefined,
  options: Abortable,
): Promise<Page<Unit>> {
  const query = unitQueryOf(criteria);
  if (query.typeIds?.length === 0) return new Page();
  const search = {
    path: pathOf("repositories", repository, "search", "units"),
    criteria: { ...associationCriteria(query), fields: query.fields && { unit: query.fields } },
    read: ({ metadata, unit_type_id }: JsonObject) =>
      Unit.fromData({ _content_type_id: unit_type_id, ...(isJsonObject(metadata) && metadata) }),
  };
  return pageOf(connection, [search], options);
}

export async function copyContent(
  connection: PulpConnection,
  [from, to]: readonly [string, string],
  criteria: Criteria | undefined,
  { requireSignedRpms, signal }: CopyOptions,
): Promise<Task[]> {
  const query = unitQueryOf(criteria);
  if (query.typeIds?.length === 0) return [];
  const body = {
    source_repo_id: from,
    criteria: associationCriteria(query),
    override_config: requireSignedRpms === undefined ? undefined : { require_signature: requireSignedRpms },
  };
  return tasksOf(
    await connection.task("POST", pathOf("repositories", to, "actions", "associate"), { body, signal }),
  );
}

export async function removeContent(
  connection: PulpConnection,
  repository: string,
  criteria: Criteria | undefined,
  { limit, signal }: RemoveOptions,
): Promise<Task[]> {
  const query = unitQueryOf(criteria);
  if (query.filters && !query.typeIds) {
    const message = "A removal by fields needs a unit type: without one, some servers remove everything.";
    throw new InputError({ message, cure: "Add Criteria.withUnitType." });
  }
  if (limit !== undefined && !(Number.isSafeInteger(limit) && limit >= 0)) {
    throw new InputError({ message: "The limit of a removal must be a whole number of at least 0." });
  }
  if (query.typeIds?.length === 0 || limit === 0) return [];
  const body = { criteria: { ...associationCriteria(query), limit } };
  // Sent twice, a limited removal would remove twice as much.
  const attempts = limit === undefined ? undefined : 1;
  const path = pathOf("repositories", repository, "actions", "unassociate");
  return tasksOf(await connection.task("POST", path, { body, attempts, signal }));
}

export async function updateContent(
  connection: PulpConnection,
  unit: Unit,
  { signal }: Abortable,
): Promise<void> {
  if (unit.unitId === undefined) {
    throw new InputError({
      message: "A unit without a unitId cannot be updated.",
      cure: "Get it from a search.",
    });
  }
  const own = encodeBelow("pulp_user_metadata", mutablePart(fieldsOf(unit.constructor)), unit);
  await mergeUserMetadata(connection, unit.contentTypeId, [unit.unitId], unsetAsNull(own), { signal });
}

function associationCriteria({ typeIds, filters }: UnitQuery): JsonObject {
  return { type_ids: typeIds, filters: filters && { unit: filters } };
}
