import pMap from "p-map";
import { readImage } from "../../clients/oci/read-image.js";
import type { Image } from "../../clients/oci/repository.js";
import { blobsOf } from "../../formats/oci/manifest.js";
import { groupBy } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import { AT_ONCE } from "./items.js";
import { mergeArchitectures } from "./merge.js";
import type { Problems } from "./problems.js";
import type { IndexImage, PlacedImage, Site } from "./seams.js";

/** What one tag should point at. */
export interface TagWish {
  readonly repository: string;
  readonly tag: string;
  readonly kind: "image" | "index image";
  readonly image: Image;
  /** The sources, whose signatures, attestations and referrers travel along. */
  readonly from: readonly Image[];
  /** `keys` are those that the items ask for. Undefined for a tag that is not signed. */
  readonly signing: { readonly keys: readonly string[] | undefined } | undefined;
  readonly bases: IndexImage["bases"];
}

/** One wish for each tag. Items that agree on a tag are one, and those that do not are merged or refused. */
export async function wishesOfImages(
  site: Site,
  placed: readonly PlacedImage[],
  problems: Problems,
): Promise<TagWish[]> {
  const single = placed.flatMap((one) => one.tags.map((tag) => ({ ...one, tag })));
  const wish = async (own: typeof single): Promise<TagWish> => {
    const { repository, tag, image, item } = own[0] as (typeof single)[number];
    const from = [...new Map(own.map((one) => [one.image.top.digest, one.image])).values()];
    const asked = own.flatMap((one) => one.item.signingKeys ?? []);
    const common = {
      repository,
      tag,
      kind: "image",
      from,
      signing: { keys: asked.length > 0 ? [...new Set(asked)] : undefined },
    } as const;
    if (own.every((one) => one.item.mergeArchitectures ?? site.settings.images?.mergeArchitectures)) {
      const destination = site.repository(repository);
      const current = await destination.manifest(tag);
      const merged = await mergeArchitectures(from, current && (await readImage(destination, current)));
      return { ...common, image: merged, bases: [{ repository, tag, digest: current?.digest ?? null }] };
    }
    if (from.length === 1) return { ...common, image, bases: [] };
    const other = own.find((one) => one.image.top.digest !== image.top.digest)?.item;
    const place = other?.src === undefined ? "" : ` (${other.src}:${other.line})`;
    const message = `${item.source} and ${other?.source}${place} are different images, but both go to ${repository}:${tag}.`;
    throw new InputError({ message, cure: "Keep one of them, or set mergeArchitectures on both." });
  };
  const groups = groupBy(single, ({ repository, tag }) => `${repository}:${tag}`).values();
  return (
    await pMap(groups, (own) => problems.during(own[0]?.item, () => wish(own)), { concurrency: AT_ONCE })
  ).filter((one) => one !== undefined);
}

export function wishesOfIndex(
  { repository, tags, bases, signingKeys, mirrors = [] }: IndexImage,
  image: Image,
): TagWish[] {
  const common = { kind: "index image", image, from: [], bases } as const;
  return [
    ...tags.map((tag) => ({ ...common, repository, tag, signing: { keys: signingKeys } })),
    ...mirrors.map((mirror) => ({ ...common, ...mirror, signing: undefined })),
  ];
}

/** Finds, before anything is written, the blobs that a source lacks, or on this machine has damaged. */
export async function checkBlobs(
  site: Site,
  placed: readonly PlacedImage[],
  problems: Problems,
): Promise<void> {
  const all = placed.flatMap((one) => one.image.manifests.flatMap(blobsOf).map((blob) => ({ ...one, blob })));
  const distinct = new Map(all.map((one) => [`${one.image.reader.label} ${one.blob.digest}`, one]));
  const check = async ({ image: { reader }, repository, blob }: (typeof all)[number]): Promise<void> => {
    site.task.throwIfCancelled();
    if (!(await reader.hasBlob(blob))) {
      if (await site.repository(repository).hasBlob(blob)) return;
      throw new InputError({
        file: reader.label,
        message: `The blob ${blob.digest} is missing.`,
        cure: "Build or fetch the image again.",
      });
    }
    if (!reader.isLocal) return;
    await reader.blob(blob, async (chunks) => {
      for await (const _ of chunks) site.task.throwIfCancelled();
    });
  };
  await pMap(distinct.values(), (one) => problems.during(one.item, () => check(one)), {
    concurrency: AT_ONCE,
  });
}
