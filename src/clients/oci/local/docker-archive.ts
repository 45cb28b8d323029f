import { createHash } from "node:crypto";
import * as z from "zod";
import {
  type Descriptor,
  DIGEST,
  describeBlob,
  type Manifest,
  MEDIA,
  makeManifest,
} from "../../../formats/oci/manifest.js";
import { formatReference, parseReference } from "../../../formats/oci/reference.js";
import { InputError } from "../../../task/errors.js";
import { compressionOf } from "../../compression/decompress.js";
import { checkedChunks } from "../checked-chunks.js";
import { readImage } from "../read-image.js";
import type { Image, ImageReader } from "../repository.js";
import { type Choice, placeOf, theOnly } from "./choose.js";
import {
  chunksOf,
  type Extent,
  type Files,
  MAX_INDEX_BYTES,
  MAX_LISTED_IMAGES,
  parseListing,
  readSmall,
} from "./files.js";
import { Layout } from "./layout.js";

export const MAX_LAYERS = 1000;
const LAYER = "application/vnd.oci.image.layer.v1.tar";

const savedImage = z.object({
  Config: z.string(),
  RepoTags: z.array(z.string()).nullish(),
  Layers: z.array(z.string()).max(MAX_LAYERS).nullish(),
});
const imageConfig = z.object({ rootfs: z.object({ diff_ids: z.array(z.string().regex(DIGEST)).nullish() }) });

type SavedImage = z.output<typeof savedImage>;

/** What `docker save` writes. Newer versions add an OCI layout, whose manifests and digests are kept. */
export async function openDockerArchive(files: Files, choice: Choice): Promise<Image> {
  const listing = await readSmall(files, "manifest.json", MAX_INDEX_BYTES);
  if (!listing) {
    const cure = "Write it with `docker save`, or name an OCI archive with oci-archive:.";
    throw new InputError({ file: files.label, message: "Has no manifest.json.", cure });
  }
  const saved = parseListing(files, "manifest.json", listing, z.array(savedImage).max(MAX_LISTED_IMAGES));
  const layout = await Layout.open(files);
  const spellings = saved.flatMap(({ RepoTags }, at) =>
    (RepoTags?.length ? RepoTags : [`@${at}`]).map((name) => `:${name}`),
  );

  if (choice.digest !== undefined) {
    const top = await layout?.manifest(choice.digest);
    if (layout && top) return readImage(layout, top);
    for (const one of saved) {
      const image = await describeImage(files, one, await readConfig(files, one));
      if (image.top.digest === choice.digest) return image;
    }
    return theOnly<Image>([], choice, files.label, spellings);
  }
  const place = placeOf(choice);
  const wanted = choice.name === undefined ? undefined : fullName(choice.name);
  const matches = saved.filter(
    ({ RepoTags }, at) =>
      wanted === undefined || at === place || RepoTags?.some((name) => fullName(name) === wanted),
  );
  // One image may be listed once for each of its names.
  const distinct = [...new Map(matches.map((one) => [one.Config, one])).values()];
  const chosen = theOnly(distinct, choice, files.label, spellings);
  const config = await readConfig(files, chosen);
  return (layout && (await findInLayout(layout, config.descriptor))) ?? describeImage(files, chosen, config);
}

/** `app` and `docker.io/library/app:latest` are one name. */
function fullName(name: string): string {
  try {
    const reference = parseReference(name);
    return formatReference({ ...reference, tag: reference.tag ?? "latest" });
  } catch {
    return name;
  }
}

interface Config {
  readonly descriptor: Descriptor;
  readonly bytes: Buffer;
}

async function readConfig(files: Files, { Config: path }: SavedImage): Promise<Config> {
  const bytes = await readSmall(files, path, MAX_INDEX_BYTES);
  if (!bytes) throw missing(files, path);
  const descriptor = describeBlob(MEDIA.ociConfig, bytes);
  const stated = /(?:^|[/:])([0-9a-f]{64})(?:\.json)?$/.exec(path)?.[1];
  if (stated === undefined || descriptor.digest === `sha256:${stated}`) return { descriptor, bytes };
  throw new InputError({
    file: files.label,
    message: `The config ${path} does not match its digest.`,
    cure: "Save the image again.",
  });
}

/** The whole index, if all of it was saved. Docker leaves out the architectures that it has not pulled. */
async function findInLayout(layout: Layout, config: Descriptor): Promise<Image | undefined> {
  for (const entry of layout.entries) {
    const top = await layout.manifest(entry.digest);
    if (!top) continue;
    const present: Manifest[] = [];
    for (const { digest } of top.children) {
      const child = await layout.manifest(digest);
      if (child && (!child.config || (await layout.hasBlob(child.config)))) present.push(child);
    }
    const own = [top, ...present].find((manifest) => manifest.config?.digest === config.digest);
    if (own) return readImage(layout, present.length === top.children.length ? top : own);
  }
  return undefined;
}

// Layers stay as they are: compressing them would make the digest depend on the version of zlib.
async function describeImage(files: Files, saved: SavedImage, config: Config): Promise<Image> {
  const paths = saved.Layers ?? [];
  const diffIds = parseListing(files, saved.Config, config.bytes, imageConfig).rootfs.diff_ids ?? [];
  if (diffIds.length !== paths.length) {
    const message = `manifest.json lists ${paths.length} layers, but the image's config has ${diffIds.length}.`;
    throw new InputError({ file: files.label, message });
  }
  const extents = new Map([[config.descriptor.digest, await files.find(saved.Config)]]);
  const layers: Descriptor[] = [];
  for (const [at, path] of paths.entries()) {
    const extent = await files.find(path);
    if (!extent) throw missing(files, path);
    const layer = await describeLayer(files, path, extent, diffIds[at] as string);
    extents.set(layer.digest, extent);
    layers.push(layer);
  }
  const top = makeManifest({ mediaType: MEDIA.ociManifest, config: config.descriptor, layers });
  const reader: ImageReader = {
    label: files.label,
    isLocal: true,
    manifest: async (reference) => (reference === top.digest ? top : undefined),
    hasBlob: async ({ digest }) => extents.has(digest),
    referrers: async () => [],
    async blob(descriptor, read) {
      const extent = extents.get(descriptor.digest);
      if (!extent) throw missing(files, descriptor.digest);
      return read(checkedChunks(chunksOf(extent), descriptor, files.label));
    },
  };
  return { reader, top, manifests: [top] };
}

async function describeLayer(
  files: Files,
  path: string,
  extent: Extent,
  diffId: string,
): Promise<Descriptor> {
  const { size } = extent;
  let compression: string | undefined;
  for await (const head of chunksOf({ ...extent, size: Math.min(size, 8) }))
    compression = compressionOf(head);
  if (compression === undefined) return { mediaType: LAYER, digest: diffId, size };
  if (compression !== "gzip" && compression !== "zstd") {
    const message = `The layer ${path} is compressed with ${compression}, which no manifest can describe.`;
    throw new InputError({ file: files.label, message, cure: "Load the image, and save it again." });
  }
  const hash = createHash("sha256");
  for await (const chunk of chunksOf(extent)) hash.update(chunk);
  return { mediaType: `${LAYER}+${compression}`, digest: `sha256:${hash.digest("hex")}`, size };
}

function missing(files: Files, path: string): InputError {
  return new InputError({
    file: files.label,
    message: `The image needs ${JSON.stringify(path)}, which is not in the archive.`,
  });
}
