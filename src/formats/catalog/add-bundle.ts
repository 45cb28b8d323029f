import { InputError } from "../../task/errors.js";
import { type JsonObject, objectAt, objectsAt } from "../json.js";
import type { Bundle } from "./bundle.js";
import { type Catalog, SCHEMA, versionOf } from "./catalog.js";
import { textAt, textsAt } from "./object-stream.js";
import { type MetadataForm, renderBundle } from "./render-bundle.js";
import { isOlder } from "./semantic-version.js";

/**
 * Puts a bundle into its package and channels, and tells whether it was new. `image` ends in a digest.
 * Several bundles may be valid only together, so the graph is left to `validateCatalog`.
 */
export function addBundle(catalog: Catalog, bundle: Bundle, image: string, form: MetadataForm): boolean {
  const others = catalog.find(SCHEMA.bundle, bundle.package);
  const namesake = others.find(({ name }) => name === bundle.name);
  if (namesake) {
    if (digestIn(textAt(namesake.image)) === digestIn(image)) return false;
    throw new InputError({
      message: `The catalog has ${bundle.name} already, as another image: ${textAt(namesake.image)}.`,
      cure: "Clusters may have installed that one, so give this bundle a new name and version.",
    });
  }
  const rendered = renderBundle(bundle, image, form);
  const channels = catalog.find(SCHEMA.channel, bundle.package);
  refuseDowngrades(bundle, [...others, rendered], channels);

  putPackage(catalog, bundle, !others.some((other) => isOlder(bundle.version, versionOf(other))));
  for (const name of bundle.channels) {
    const old = channels.find((channel) => channel.name === name);
    const entries = [...objectsAt(old?.entries), bundle.entry];
    catalog.put({ schema: SCHEMA.channel, name, package: bundle.package, ...old, entries }, old);
  }
  catalog.put(rendered);
  return true;
}

export function digestIn(image: string): string | undefined {
  return image.split("@")[1];
}

// Such a graph is valid to opm, but OLM would follow it and move clusters to the older version.
function refuseDowngrades(
  bundle: Bundle,
  bundles: readonly JsonObject[],
  channels: readonly JsonObject[],
): void {
  const versions = new Map(bundles.map((one) => [textAt(one.name), versionOf(one)]));
  const entries: JsonObject[] = channels.flatMap((channel) => objectsAt(channel.entries));
  for (const entry of [bundle.entry, ...entries]) {
    const from = textAt(entry.name);
    for (const to of [textAt(entry.replaces), ...textsAt(entry.skips)]) {
      const [version = "", outgoing = ""] = [versions.get(from), versions.get(to)];
      if (![from, to].includes(bundle.name) || !isOlder(version, outgoing)) continue;
      throw new InputError({
        message: `${from} would break the upgrade graph: it ${to === entry.replaces ? "replaces" : "skips"} ${to}, so clusters would go from ${outgoing} back to ${version}.`,
        cure: "A bundle may replace or skip only lower versions. A fix to an older version needs a channel of its own.",
      });
    }
  }
}

// The highest version says which channel is the default, so a fix to an old one does not change it.
function putPackage(catalog: Catalog, bundle: Bundle, isHighest: boolean): void {
  const [old] = catalog.find(SCHEMA.package, bundle.package);
  const { defaultChannel, channels } = bundle;
  if (old) {
    if (isHighest && defaultChannel && defaultChannel !== old.defaultChannel)
      catalog.put({ ...old, defaultChannel }, old);
    return;
  }
  const [icon] = objectsAt(objectAt(bundle.csv.spec).icon);
  const base64data = textAt(icon?.base64data).replace(/\s/g, "");
  catalog.put({
    schema: SCHEMA.package,
    name: bundle.package,
    defaultChannel: defaultChannel ?? (channels.length === 1 ? channels[0] : ""),
    ...(base64data && { icon: { base64data, mediatype: textAt(icon?.mediatype) } }),
  });
}
