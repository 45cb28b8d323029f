import { gzipSync } from "node:zlib";
import { type Headers, pack } from "tar-stream";
import { MadeHere } from "../../src/clients/oci/made-here.js";
import type { Image } from "../../src/clients/oci/repository.js";
import {
  describeBlob,
  descriptorOf,
  digestOf,
  type Manifest,
  MEDIA,
  makeManifest,
} from "../../src/formats/oci/manifest.js";

export type Entry = readonly [header: string | Headers, content?: string | Buffer];

/** Written by another implementation than the one that reads it. */
export async function tarOf(entries: readonly Entry[]) {
  const archive = pack();
  for (const [header, content = ""] of entries)
    archive.entry(
      { mtime: new Date(0), ...(typeof header === "string" ? { name: header } : header) },
      content,
    );
  archive.finalize();
  const chunks: Buffer[] = [];
  for await (const chunk of archive) chunks.push(chunk);
  return Buffer.concat(chunks);
}

export interface Built extends Image {
  readonly blobs: readonly Buffer[];
}

function built(manifests: readonly Manifest[], blobs: readonly Buffer[]): Built {
  return {
    reader: new MadeHere("built", { manifests, blobs }),
    top: manifests.at(-1) as Manifest,
    manifests,
    blobs,
  };
}

/** Its config is its first blob. */
export function imageOfLayers(layers: readonly Buffer[], fields: object = {}, config: object = {}): Built {
  const rootfs = { type: "layers", diff_ids: layers.map((layer) => digestOf(layer)) };
  const bytes = Buffer.from(JSON.stringify({ os: "linux", architecture: "amd64", rootfs, ...config }));
  const top = makeManifest({
    mediaType: MEDIA.ociManifest,
    config: describeBlob(MEDIA.ociConfig, bytes),
    layers: layers.map((layer) =>
      describeBlob(`application/vnd.oci.image.layer.v1.tar${layer[0] === 0x1f ? "+gzip" : ""}`, layer),
    ),
    ...fields,
  });
  return built([top], [bytes, ...layers]);
}

export async function twoArchitectures(text: string): Promise<Built> {
  const platforms = ["amd64", "arm64"].map((architecture) => ({ os: "linux", architecture }));
  const images = await Promise.all(
    platforms.map(async (platform) => {
      const layer = await tarOf([["note", `${text} for ${platform.architecture}`]]);
      return imageOfLayers(
        [gzipSync(layer)],
        {},
        { ...platform, rootfs: { type: "layers", diff_ids: [digestOf(layer)] } },
      );
    }),
  );
  const manifests = images.map(({ top }, at) => ({ ...descriptorOf(top), platform: platforms[at] }));
  const index = makeManifest({ mediaType: MEDIA.ociIndex, manifests });
  return built(
    [...images.map(({ top }) => top), index],
    images.flatMap(({ blobs }) => blobs),
  );
}

export function referrerOf({ top }: Image, artifactType: string): Built {
  return imageOfLayers([Buffer.from(artifactType)], { subject: descriptorOf(top), artifactType });
}

/** The files of a layout that lists these images, each with its name if it has one. */
export function layoutFiles(...images: (readonly [image: Built, name?: string])[]): Record<string, Buffer> {
  const manifests = images.map(([{ top }, name]) => ({
    ...descriptorOf(top),
    annotations: name && { "org.opencontainers.image.ref.name": name },
  }));
  const blobs = images.flatMap(([image]) => [...image.blobs, ...image.manifests.map(({ bytes }) => bytes)]);
  return {
    "oci-layout": Buffer.from('{"imageLayoutVersion":"1.0.0"}'),
    "index.json": Buffer.from(JSON.stringify({ schemaVersion: 2, manifests })),
    ...Object.fromEntries(blobs.map((bytes) => [blobPath(digestOf(bytes)), bytes])),
  };
}

export function blobPath(digest: string) {
  return `blobs/${digest.replace(":", "/")}`;
}
