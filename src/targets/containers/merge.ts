import * as z from "zod";
import { MadeHere } from "../../clients/oci/made-here.js";
import { readBlob, readImage } from "../../clients/oci/read-image.js";
import type { Image } from "../../clients/oci/repository.js";
import {
  type Descriptor,
  descriptorOf,
  isIndex,
  MAX_IMAGE_CONFIG_BYTES,
  MEDIA,
  makeManifest,
  platformName,
} from "../../formats/oci/manifest.js";
import { InputError } from "../../task/errors.js";

// An attestation that a builder puts in an index names its image by this.
const ABOUT = "vnd.docker.reference.digest";

const platformOfConfig = z.object({
  os: z.string(),
  architecture: z.string().min(1),
  variant: z.string().optional(),
  "os.version": z.string().optional(),
});

/** An index of the new images' entries, and then those of `old` for other platforms. */
export async function mergeArchitectures(images: readonly Image[], old: Image | undefined): Promise<Image> {
  const fresh = [
    ...new Map(
      (await Promise.all(images.map(entriesOf))).flat().map((entry) => [entry.digest, entry]),
    ).values(),
  ];
  const platforms = fresh.flatMap((entry) => platformName(entry) ?? []);
  const twice = platforms.find((name, index) => platforms.indexOf(name) !== index);
  if (twice && images.length > 1)
    throw new InputError({
      message: `Two images for one tag are both for ${twice}.`,
      cure: "Keep one of them.",
    });

  const before = old ? await entriesOf(old) : [];
  const isAmong = (entries: readonly Descriptor[]) => (digest: string | undefined) =>
    entries.some((one) => one.digest === digest);
  if (old && fresh.map(({ digest }) => digest).every(isAmong(before))) return old;
  const others = before.filter(
    (entry) => platformName(entry) !== undefined && !platforms.includes(platformName(entry) ?? ""),
  );
  const notes = before.filter(
    (entry) => platformName(entry) === undefined && isAmong(others)(entry.annotations?.[ABOUT]),
  );
  if (images.length === 1 && others.length === 0) return images[0] as Image;

  const manifests = [...fresh, ...others, ...notes];
  const isDocker = manifests.every(({ mediaType }) => mediaType === MEDIA.dockerManifest);
  const top = makeManifest({
    mediaType: isDocker ? MEDIA.dockerList : MEDIA.ociIndex,
    manifests,
    annotations: isDocker ? undefined : images[0]?.top.annotations,
  });
  const sources = old ? [...images, old] : images;
  const made = { manifests: sources.flatMap((image) => image.manifests) };
  return readImage(
    new MadeHere(
      images[0]?.reader.label ?? "",
      made,
      sources.map(({ reader }) => reader),
    ),
    top,
  );
}

/** A single image counts as an index of one. */
export async function entriesOf({ reader, top }: Image): Promise<readonly Descriptor[]> {
  if (isIndex(top) || !top.config) return top.children;
  const config = await readBlob(reader, top.config, MAX_IMAGE_CONFIG_BYTES);
  try {
    return [{ ...descriptorOf(top), platform: platformOfConfig.parse(JSON.parse(config.toString())) }];
  } catch {
    throw new InputError({
      file: reader.label,
      message: `${top.digest} does not say which architecture it is for, so it cannot be merged.`,
    });
  }
}
