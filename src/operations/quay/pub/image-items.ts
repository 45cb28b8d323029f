import * as z from "zod";
import type { ImageItem } from "../../../sources/push-item.js";
import { bundleTag } from "../../../targets/containers/operators/classify.js";
import type { Site } from "../../../targets/containers/seams.js";
import { badItem, keysOf, metadataOf, type PubItem, tagsOf, VERSIONS } from "./items.js";

const text = z
  .string()
  .nullish()
  .transform((value) => value || undefined);
const dockerFields = z.object({ pull_url: z.string().min(1), product_name: text });
const operatorFields = z.object({
  v_r: text,
  [VERSIONS]: z.string(),
  "com.redhat.hotfix": text,
  "com.redhat.prerelease": z.unknown().optional(),
});

/** The keys are a signing service's, and mean nothing without one. */
export function imageItem(
  site: Site,
  reference: string,
  dest: readonly string[],
  keys: readonly string[],
): ImageItem {
  const source = `docker://${reference.replace(/^docker:\/\//, "")}`;
  return {
    type: "image",
    name: reference,
    source,
    dest,
    signingKeys: site.settings.images?.radas ? keys : undefined,
  };
}

export function fromDockerItem(site: Site, item: PubItem): ImageItem {
  const { pull_url, product_name } = metadataOf(item, dockerFields);
  const dest = destinationsOf(item);
  if (dest.length === 0) throw badItem(item, "has no tags to go to.");
  return {
    ...imageItem(site, pull_url, dest, keysOf([item])),
    origin: item.origin ?? undefined,
    productName: product_name,
  };
}

/** A bundle's image is one of `images`, or else is in its repository already. */
export function fromOperatorItem(site: Site, item: PubItem, images: readonly ImageItem[]): ImageItem {
  const fields = metadataOf(item, operatorFields);
  const [repository = "", tags = []] = tagsOf(item)[0] ?? [];
  const tag = bundleTag(tags, fields.v_r);
  if (tag === undefined) throw badItem(item, "has no tags that name its bundle.");
  const named = `${repository}:${tag}`;
  const image = images.find(({ dest }) => dest.includes(named));
  const dest = [named, ...destinationsOf(item).filter((one) => image?.dest.includes(one))];
  const prerelease = fields["com.redhat.prerelease"];
  return {
    ...imageItem(site, image?.name ?? `${site.repository(repository).label}:${tag}`, dest, keysOf([item])),
    origin: item.origin ?? undefined,
    bundle: {
      tag,
      openshiftVersions: fields[VERSIONS],
      advisory: item.origin ?? undefined,
      hotfix: fields["com.redhat.hotfix"],
      prerelease:
        prerelease === undefined ? undefined : Boolean(prerelease) && !/^false$/i.test(String(prerelease)),
    },
  };
}

function destinationsOf(item: PubItem): string[] {
  return tagsOf(item).flatMap(([repository, tags]) => tags.map((tag) => `${repository}:${tag}`));
}
