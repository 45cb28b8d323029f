import { objectId, type PulpDocument } from "../../formats/pulp/document.js";
import { formatTimestamp } from "../../formats/pulp/time.js";
import type { Schema } from "../database/schema.js";

/** A unit's place in a repository. Empty for a unit that was not found through one. */
export function associationDocument({
  association,
}: {
  readonly association?: Schema["members"];
}): PulpDocument {
  if (!association) return {};
  const { repository, uuid, type, added_at, updated_at } = association;
  return {
    _id: objectId("association", repository, uuid),
    repo_id: repository,
    unit_id: uuid,
    unit_type_id: type,
    created: formatTimestamp(added_at),
    updated: formatTimestamp(updated_at),
  };
}
