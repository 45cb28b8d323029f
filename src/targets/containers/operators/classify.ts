import { statusOf } from "../../../clients/http/http-error.js";
import type { Image } from "../../../clients/oci/repository.js";
import { PACKAGE_LABEL, readAnnotations } from "../../../formats/catalog/bundle.js";
import { labelsOf } from "../../../formats/catalog/image-config.js";
import {
  isInRange,
  parseVersionRange,
  versionsNamedBy,
} from "../../../formats/catalog/openshift-versions.js";
import type { ImageItem } from "../../../sources/push-item.js";
import { compareText } from "../../../task/collections.js";
import { InputError } from "../../../task/errors.js";
import { openPyxis } from "../pyxis.js";
import type { PlacedImage, Site } from "../seams.js";
import { bundleFiles, configOf } from "./contents.js";

/** The tag of the one index that there is where no versions are listed. */
export const ANY_VERSION = "latest";
const VERSIONS_LABEL = "com.redhat.openshift.versions";

export type BundleKind =
  | { readonly name: "normal" }
  | { readonly name: "hotfix"; readonly advisory: string; readonly label: string }
  | { readonly name: "pre-release"; readonly advisory: string; readonly package: string };

export interface ClassifiedBundle {
  readonly item: ImageItem;
  readonly image: Image;
  readonly repositories: readonly string[];
  /** As indexes name it: by digest, in its first repository at the first public registry. */
  readonly reference: string;
  /** As people know it: `repository:tag`. */
  readonly title: string;
  readonly versions: readonly string[];
  readonly kind: BundleKind;
  /** Its manifests and metadata, fetched once. */
  files(): Promise<Map<string, Buffer>>;
  packageName(): Promise<string>;
}

type Stated = (label: string) => Promise<string | undefined>;

/** `places` are those of one item. What the item says counts first, then the image's labels, then its annotations. */
export async function classifyBundle(site: Site, places: readonly PlacedImage[]): Promise<ClassifiedBundle> {
  const { item, image, repository, tags } = places[0] as PlacedImage;
  const labels = labelsOf(await configOf(image));
  let fetched: ReturnType<typeof bundleFiles> | undefined;
  const files: ClassifiedBundle["files"] = () => {
    fetched ??= bundleFiles(site, image);
    return fetched;
  };
  const stated: Stated = async (label) => labels[label] || readAnnotations(await files())[label] || undefined;
  const packageName = async (): Promise<string> => {
    const name = await stated(PACKAGE_LABEL);
    if (name !== undefined) return name;
    throw new InputError({
      message: "The bundle names no package.",
      cure: `Label it with ${PACKAGE_LABEL}.`,
    });
  };
  return {
    item,
    image,
    repositories: places.map((place) => place.repository),
    reference: `${site.publicRegistries[0]}/${repository}@${image.top.digest}`,
    title: `${repository}:${bundleTag(tags, item.bundle?.tag)}`,
    versions: await versionsOf(site, item.bundle?.openshiftVersions ?? (await stated(VERSIONS_LABEL))),
    kind: await kindOf(item, labels, packageName),
    files,
    packageName,
  };
}

/** The one that is asked for if it is among them, or else the most specific: that with the most numbers. */
export function bundleTag(tags: readonly string[], asked?: string): string | undefined {
  const numbersIn = (tag: string): number => tag.match(/\d+/g)?.length ?? 0;
  if (asked !== undefined && tags.includes(asked)) return asked;
  return tags.toSorted((a, b) => numbersIn(a) - numbersIn(b) || compareText(a, b)).at(-1);
}

async function versionsOf(site: Site, label: string | undefined): Promise<string[]> {
  const { pyxis, operators } = site.settings.images ?? {};
  if (pyxis) return versionsAtPyxis(site, label);
  const range = label === undefined ? undefined : parseVersionRange(label);
  const known = operators?.versions;
  if (!known?.length) return (range && versionsNamedBy(range)) ?? [ANY_VERSION];
  const versions = known.filter((version) => !range || isInRange(version, range));
  if (versions.length > 0) return [...new Set(versions)];
  throw new InputError({
    message: `The bundle is for OpenShift ${label}, but there are indexes only for ${known.join(", ")}.`,
    cure: "Change its openshiftVersions, or add to `operators.versions`.",
  });
}

async function versionsAtPyxis(site: Site, label: string | undefined): Promise<string[]> {
  const cure = `Set bundle.openshiftVersions, or the label ${VERSIONS_LABEL}, to something like v4.14-v4.16.`;
  if (label === undefined) throw new InputError({ message: "The bundle names no OpenShift versions.", cure });
  const versions = await (await openPyxis(site))
    .operatorVersions(label, site.settings.images?.iib?.organization)
    .catch((error: unknown) => {
      if (statusOf(error) === 400) return [];
      throw error;
    });
  if (versions.length > 0) return [...new Set(versions)];
  throw new InputError({ message: `Pyxis knows no index for OpenShift ${JSON.stringify(label)}.`, cure });
}

async function kindOf(
  { bundle = {}, origin }: ImageItem,
  labels: Record<string, string>,
  packageName: () => Promise<string>,
): Promise<BundleKind> {
  const label = bundle.hotfix ?? labels["com.redhat.hotfix"];
  const isPrerelease = bundle.prerelease ?? !/^(false)?$/i.test(labels["com.redhat.prerelease"] ?? "");
  if (!label && !isPrerelease) return { name: "normal" };
  const advisory = bundle.advisory ?? origin ?? "";
  if (!/^[A-Z0-9:-]{4,40}$/.test(advisory) || !advisory.split("-")[1]) {
    const fault =
      bundle.advisory === undefined ? "the bundle names none" : `${JSON.stringify(advisory)} is none`;
    throw new InputError({
      message: `A ${label ? "hotfix" : "pre-release"} needs an advisory, but ${fault}.`,
      cure: "Set bundle.advisory to an id like RHBA-2026:17.",
    });
  }
  return label
    ? { name: "hotfix", advisory, label }
    : { name: "pre-release", advisory, package: await packageName() };
}
