import type { RepositoryPolicy, Site } from "../seams.js";

/** Every policy that the settings name. A repository must pass them all. */
export async function openPolicies(_site: Site): Promise<RepositoryPolicy[]> {
  return [];
}
