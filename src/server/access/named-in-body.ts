import type { Right } from "../../depot/accounts/grants.js";
import { type JsonObject, type JsonValue, objectsAt } from "../../formats/json.js";

/** What a caller must be allowed on the resources that a route's body names. Pulp checks only the path. */
export function rightsNamedIn(body: JsonObject, routePath: string): Right[] {
  const upload = rightsOn("UPDATE", "/v2/content/uploads/", [body.upload_id]);
  if (routePath.endsWith("actions/associate/"))
    return rightsOn("READ", "/v2/repositories/", [body.source_repo_id]);
  if (routePath.endsWith("actions/associate_many/"))
    return rightsOn(
      "READ",
      "/v2/repositories/",
      objectsAt(body.copies).map(({ source_repo_id }) => source_repo_id),
    );
  if (routePath.endsWith("actions/import_upload/")) return upload;
  if (!routePath.endsWith("actions/import_packages/")) return [];
  const repositories = objectsAt(body.packages).map(({ repo_id }) => repo_id);
  return [...upload, ...rightsOn("UPDATE", "/v2/repositories/", repositories)];
}

function rightsOn(
  operation: Right["operation"],
  parent: string,
  ids: readonly (JsonValue | undefined)[],
): Right[] {
  return [...new Set(ids)].flatMap((id) =>
    typeof id === "string" ? { operation, resource: `${parent}${id.replaceAll("/", "%2F")}/` } : [],
  );
}
