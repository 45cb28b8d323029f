import pMap from "p-map";
import { readImage } from "../../../clients/oci/read-image.js";
import type { Image } from "../../../clients/oci/repository.js";
import { isTag, TAG_FORM } from "../../../formats/oci/reference.js";
import { groupBy } from "../../../task/collections.js";
import { AT_ONCE } from "../items.js";
import type { Problems } from "../problems.js";
import type { PlacedImage, Site } from "../seams.js";
import { type BundleKind, type ClassifiedBundle, classifyBundle } from "./classify.js";

const DEFAULT_REPOSITORY = "operator-index";

/** The bundles that go into one index image. */
export interface Group {
  readonly repository: string;
  readonly version: string;
  readonly kind: BundleKind;
  /** The first is its own, and no other index ever has it. */
  readonly tags: readonly [string, ...string[]];
  readonly bundles: readonly ClassifiedBundle[];
}

/** Each bundle is classified on its own, so a hotfix takes no other bundle of its version along. */
export async function groupBundles(
  site: Site,
  placed: readonly PlacedImage[],
  problems: Problems,
): Promise<Group[]> {
  const repository = site.settings.images?.operators?.repository ?? DEFAULT_REPOSITORY;
  const classified = await pMap(
    groupBy(placed, ({ item }) => item),
    ([item, places]) => problems.during(item, () => classifyBundle(site, places)),
    { concurrency: AT_ONCE },
  );
  const members = classified.flatMap(
    (bundle) => bundle?.versions.map((version) => ({ bundle, version })) ?? [],
  );
  const groups: Group[] = [];
  for (const own of groupBy(members, ({ bundle, version }) =>
    JSON.stringify([version, bundle.kind]),
  ).values()) {
    const {
      version,
      bundle: { kind, item },
    } = own[0] as (typeof members)[number];
    const tags = tagsOf(version, kind);
    const invalid = tags.find((tag) => !isTag(tag));
    const taken = tags.find((tag) => groups.some((group) => group.tags.includes(tag)));
    if (invalid !== undefined)
      problems.add(item, {
        message: `Its index cannot have the tag ${JSON.stringify(invalid)}.`,
        cure: TAG_FORM,
      });
    else if (taken !== undefined)
      problems.add(item, {
        message: `Its index and that of another advisory would both be ${repository}:${taken}.`,
        cure: "Give the bundles one advisory, or push them one after the other.",
      });
    else groups.push({ repository, version, kind, tags, bundles: own.map(({ bundle }) => bundle) });
  }
  return groups;
}

function tagsOf(version: string, kind: BundleKind): Group["tags"] {
  if (kind.name === "normal") return [version];
  // RHBA-2026:17 gives 2026-17.
  const number = kind.advisory.split("-")[1]?.replaceAll(":", "-");
  if (kind.name === "hotfix") return [`${version}-${kind.label}-${number}`];
  const newest = `${version}-prerelease-${kind.package}`;
  return [`${newest}-${number}`, newest];
}

/** Undefined leaves it to the target. */
export function signingKeysOf({ bundles }: Group): string[] | undefined {
  const keys = new Set(bundles.flatMap(({ item }) => item.signingKeys ?? []));
  return keys.size > 0 ? [...keys] : undefined;
}

export async function imageAt(site: Site, repository: string, tag: string): Promise<Image | undefined> {
  const reader = site.repository(repository);
  const top = await reader.manifest(tag);
  return top && readImage(reader, top);
}
