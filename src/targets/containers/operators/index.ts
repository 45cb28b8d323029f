import { InputError } from "../../../task/errors.js";
import { Problems } from "../problems.js";
import type { IndexBuilder, Site } from "../seams.js";
import { groupBundles } from "./groups.js";
import { planCatalogs } from "./plan-catalogs.js";
import { planIibBuilds } from "./plan-iib.js";

/** IIB if the settings name it, and else file-based catalogs that are built here. */
export async function openIndexBuilder(site: Site): Promise<IndexBuilder> {
  return {
    async plan(bundles, warn) {
      const problems = new Problems();
      const groups = await groupBundles(site, bundles, problems);
      const iib = site.settings.images?.iib;
      const indexes = iib
        ? await planIibBuilds(site, iib, groups, problems, warn)
        : await planCatalogs(site, groups, problems);
      // A bundle that is bad in itself is so for every version.
      const distinct = new Map(problems.all.map((problem) => [JSON.stringify(problem), problem]));
      if (distinct.size > 0) throw new InputError([...distinct.values()]);
      return indexes;
    },
  };
}
