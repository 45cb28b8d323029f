import { compareText } from "../../task/collections.js";
import { formatNsvca } from "../modules/modules.js";
import { distinct } from "../text/distinct.js";
import type { Advisory, AdvisoryCollection, AdvisoryPackage } from "./advisory.js";

/** Joins entries that each list part of one advisory. Their order makes no difference. */
export function mergeAdvisories(entries: readonly [Advisory, ...Advisory[]]): Advisory {
  const sorted = entries.toSorted(
    (a, b) => Number(b.version) - Number(a.version) || compareText(JSON.stringify(a), JSON.stringify(b)),
  );
  return {
    ...(sorted[0] ?? entries[0]),
    reboot_suggested: sorted.some((entry) => entry.reboot_suggested),
    relogin_suggested: sorted.some((entry) => entry.relogin_suggested),
    restart_suggested: sorted.some((entry) => entry.restart_suggested),
    references: distinct(sorted.flatMap((entry) => entry.references)),
    content_types: distinct(sorted.flatMap((entry) => entry.content_types)),
    container_list: distinct(sorted.flatMap((entry) => entry.container_list)),
    pkglist: joinCollections(
      sorted.flatMap((entry) => entry.pkglist),
      (collection) => JSON.stringify([collection.name, collection.short, moduleKey(collection)]),
    ),
  };
}

/** One collection for each key, holding each of its packages once. */
export function joinCollections(
  collections: readonly AdvisoryCollection[],
  keyOf: (collection: AdvisoryCollection) => string,
): AdvisoryCollection[] {
  const joined = new Map<string, { first: AdvisoryCollection; packages: Map<string, AdvisoryPackage> }>();
  for (const collection of collections) {
    const key = keyOf(collection);
    const entry = joined.get(key) ?? { first: collection, packages: new Map() };
    joined.set(key, entry);
    for (const item of collection.packages) {
      const nevra = [item.name, item.epoch, item.version, item.release, item.arch].join(" ");
      if (!entry.packages.has(nevra)) entry.packages.set(nevra, item);
    }
  }
  return [...joined.values()].map(({ first, packages }) => ({ ...first, packages: [...packages.values()] }));
}

/** "" for a collection of ordinary packages. */
export function moduleKey({ module }: AdvisoryCollection): string {
  return module ? formatNsvca(module) : "";
}

/** Pulp's rule for whether an advisory that comes in replaces the one that it has. */
export function supersedes(
  incoming: Pick<Advisory, "updated" | "version">,
  stored: typeof incoming,
): boolean {
  // Dates are spelt so that they sort as text.
  if (incoming.updated !== "" && incoming.updated !== stored.updated)
    return incoming.updated > stored.updated;
  if (incoming.version === "") return false;
  const gain = Number(incoming.version) - Number(stored.version);
  return Number.isNaN(gain) || gain > 0;
}
