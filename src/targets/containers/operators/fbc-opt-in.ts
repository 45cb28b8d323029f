import { isInRange } from "../../../formats/catalog/openshift-versions.js";
import { InputError, type Warn } from "../../../task/errors.js";
import type { Problems } from "../problems.js";
import { openPyxis } from "../pyxis.js";
import type { Site } from "../seams.js";
import type { ClassifiedBundle } from "./classify.js";
import type { Group } from "./groups.js";

/** From OpenShift 4.11 on, an operator that has opted in at Pyxis ships a catalog of its own, so IIB leaves it out. */
export async function withoutOptedIn(
  site: Site,
  groups: readonly Group[],
  problems: Problems,
  warn: Warn,
): Promise<readonly Group[]> {
  if (!site.settings.images?.pyxis) return groups;
  const leftOut = new Set<ClassifiedBundle>();
  for (const bundle of new Set(groups.flatMap(({ bundles }) => bundles))) {
    if (!(await problems.during(bundle.item, () => isLeftOut(site, bundle)))) continue;
    leftOut.add(bundle);
    const message = `${bundle.title} has opted in to file-based catalogs, so it is pushed but added to no index.`;
    warn({ file: bundle.item.src, line: bundle.item.line, message });
  }
  return groups
    .map((group) => ({ ...group, bundles: group.bundles.filter((bundle) => !leftOut.has(bundle)) }))
    .filter(({ bundles }) => bundles.length > 0);
}

async function isLeftOut(site: Site, { repositories, versions, title }: ClassifiedBundle): Promise<boolean> {
  const pyxis = await openPyxis(site);
  const optedIn: string[] = [];
  for (const name of repositories) {
    const record = await pyxis.repository(name);
    if (!record)
      throw new InputError({
        message: `Pyxis does not know ${name}, and so not whether it has opted in to file-based catalogs.`,
        cure: "Register the repository there.",
      });
    if (record.fbcOptIn) optedIn.push(name);
  }
  if (optedIn.length === 0) return false;
  if (optedIn.length < repositories.length)
    throw new InputError({
      message: `Of the repositories ${repositories.join(", ")}, only ${optedIn.join(", ")} opted in to file-based catalogs.`,
      cure: "Give them all the same fbc_opt_in at Pyxis.",
    });
  const newer = versions.filter((version) => isInRange(version, { first: [4, 11] }));
  if (newer.length === 0 || newer.length === versions.length) return newer.length > 0;
  throw new InputError({
    message: `${title} has opted in to file-based catalogs, but is for versions both before and from v4.11.`,
    cure: "Make one bundle for v4.10 and earlier, and another for v4.11 and later.",
  });
}
