import { dirname, resolve } from "node:path";
import pMap from "p-map";
import type { Image } from "../../clients/oci/repository.js";
import { readImageList } from "../../formats/oci/image-list.js";
import { isRepositoryName, isTag, REPOSITORY_FORM, splitTag, TAG_FORM } from "../../formats/oci/reference.js";
import type { ImageItem, ImageListItem, PushItem } from "../../sources/push-item.js";
import { readTextFile } from "../../sources/read-text-file.js";
import { groupBy } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import { requireWithin } from "./bounds.js";
import type { Problems } from "./problems.js";
import type { PlacedImage, Site } from "./seams.js";

export const AT_ONCE = 8;

/** Reads the lists, and opens each source once. What is bad is reported and left out. */
export async function placeImages(
  site: Site,
  given: readonly PushItem[],
  problems: Problems,
): Promise<PlacedImage[]> {
  const items: ImageItem[] = [];
  for (const item of given) {
    if (item.type === "image") items.push(item);
    else
      items.push(
        ...((await problems.during(undefined, () => itemsIn(item as ImageListItem, problems))) ?? []),
      );
  }
  const opened = new Map<string, Promise<Image>>();
  const place = async (item: ImageItem): Promise<PlacedImage[]> => {
    const directory = item.src === undefined ? undefined : dirname(item.src);
    const name = item.source.startsWith("docker://") ? item.source : `${directory} ${item.source}`;
    const opening = opened.get(name) ?? site.open(item.source, directory);
    opened.set(name, opening);
    const image = await problems.during(item, () => opening);
    const places = await Promise.all(
      [...new Set(item.dest)].map((dest) => problems.during(item, () => placeOf(site, dest))),
    );
    const byRepository = groupBy(
      places.filter((one) => one !== undefined),
      ({ repository }) => repository,
    );
    return image
      ? [...byRepository].map(([repository, own]) => ({
          item,
          image,
          repository,
          tags: own.map(({ tag }) => tag),
        }))
      : [];
  };
  return (await pMap(items, place, { concurrency: AT_ONCE })).flat();
}

async function itemsIn({ src, origin, bounds }: ImageListItem, problems: Problems): Promise<ImageItem[]> {
  const { entries, problems: found } = readImageList(await readTextFile(src), src);
  problems.all.push(...found);
  const items = entries.map(
    ({
      source,
      repository,
      tags,
      line,
      sbom,
      product,
      signingKeys,
      mergeArchitectures,
      bundle,
    }): ImageItem => ({
      type: "image",
      name: source,
      src,
      line,
      origin,
      source,
      dest: tags.map((tag) => `${repository}:${tag}`),
      sbom: sbom ? resolve(dirname(src), sbom) : undefined,
      productName: product ?? undefined,
      signingKeys: signingKeys ?? undefined,
      mergeArchitectures: mergeArchitectures ?? undefined,
      bundle: bundle ?? undefined,
    }),
  );
  if (!bounds) return items;
  const allowed: ImageItem[] = [];
  for (const item of items) {
    await problems.during(item, () => {
      requireWithin(bounds, item);
      allowed.push(item);
    });
  }
  return allowed;
}

function placeOf(site: Site, dest: string): { repository: string; tag: string } {
  const { repository, tag } = splitTag(dest);
  const refuse = (fault: string, cure: string): InputError =>
    new InputError({ message: `The destination ${JSON.stringify(dest)} ${fault}.`, cure });
  if (!isRepositoryName(repository)) throw refuse("has no valid repository", REPOSITORY_FORM);
  if (tag === undefined) throw refuse("has no tag", "Write it as repository:tag.");
  if (!isTag(tag)) throw refuse("has no valid tag", TAG_FORM);
  if (/^sha(256|512)-[0-9a-f]{64}(\.|$)/.test(tag))
    throw refuse("has a tag of the kind that signatures use", "Choose another.");
  // This refuses a name that does not fit the registry's own naming.
  site.repository(repository);
  return { repository, tag };
}
