import type { Right } from "../../depot/accounts/grants.js";
import type { JsonObject } from "../../formats/json.js";

/** By route, what a caller must be allowed on a resource that the body names. Pulp checks only the path. */
const NAMED: Readonly<Record<string, Right & { readonly field: string }>> = {
  "actions/associate/": { field: "source_repo_id", operation: "READ", resource: "/v2/repositories/" },
  "actions/import_upload/": { field: "upload_id", operation: "UPDATE", resource: "/v2/content/uploads/" },
};

export function rightsNamedIn(body: JsonObject, routePath: string): Right[] {
  return Object.entries(NAMED).flatMap(([ending, { field, operation, resource }]) => {
    const id = body[field];
    if (!routePath.endsWith(ending) || typeof id !== "string") return [];
    return [{ operation, resource: `${resource}${id.replaceAll("/", "%2F")}/` }];
  });
}
