import type { RepositoryPolicy, Site } from "../seams.js";
import { pyxisPolicy } from "./pyxis.js";
import { stagePolicy } from "./stage.js";

/** Every policy that the settings name. A repository must pass them all. */
export async function openPolicies(site: Site): Promise<RepositoryPolicy[]> {
  const { policy = {}, pyxis } = site.settings.images ?? {};
  const policies: RepositoryPolicy[] = [];
  if (policy.allow || policy.deprecated) policies.push((await import("./lists.js")).listPolicy(policy));
  if (pyxis && pyxis.checkRepositories !== false) policies.push(await pyxisPolicy(site));
  if (policy.stage) policies.push(stagePolicy(site, policy.stage));
  return policies;
}
