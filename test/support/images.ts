import { gzipSync } from "node:zlib";
import { MadeHere } from "../../src/clients/oci/made-here.js";
import type { Image } from "../../src/clients/oci/repository.js";
import {
  type Descriptor,
  describeBlob,
  descriptorOf,
  digestOf,
  type Manifest,
  MEDIA,
  makeManifest,
  type Platform,
} from "../../src/formats/oci/manifest.js";
import { writeTree } from "./files.js";
import type { TestRegistry } from "./registry.js";

type Files = Record<string, string | Uint8Array>;

/** An image in memory. It can be given to `copyImages` as it is. */
export interface TestImage extends Image {
  digest: string;
  /** By digest, those of its children too. */
  blobs: Map<string, Buffer>;
  platform?: Platform;
}

export interface ImageOptions {
  arch?: string;
  os?: string;
  variant?: string;
  /** The top layer. */
  files?: Files;
  /** The layers below it. */
  layers?: Files[];
  labels?: Record<string, string>;
  /** Docker's media types, not OCI's. */
  docker?: boolean;
  /** More fields of the manifest. */
  fields?: object;
}

/** The same options give the same digest. */
export function buildImage(options: ImageOptions = {}): TestImage {
  const { arch = "amd64", os = "linux", variant, layers = [], labels, docker, fields } = options;
  const tars = [...layers, options.files ?? { "hello.txt": `hello from ${arch}` }].map(tarOf);
  const zipped = tars.map((tar) => gzipSync(tar));
  const platform = { architecture: arch, os, variant };
  const config = Buffer.from(
    JSON.stringify({
      ...platform,
      config: { Labels: labels },
      rootfs: { type: "layers", diff_ids: tars.map((tar) => digestOf(tar)) },
      history: tars.map(() => ({ created_by: "test" })),
    }),
  );
  const layerType = docker
    ? "application/vnd.docker.image.rootfs.diff.tar.gzip"
    : "application/vnd.oci.image.layer.v1.tar+gzip";
  const top = makeManifest({
    mediaType: docker ? MEDIA.dockerManifest : MEDIA.ociManifest,
    config: describeBlob(docker ? "application/vnd.docker.container.image.v1+json" : MEDIA.ociConfig, config),
    layers: zipped.map((layer) => describeBlob(layerType, layer)),
    ...fields,
  });
  return { ...imageOf([top], [config, ...zipped]), platform };
}

/** A Docker list if all its images are Docker's, and else an OCI index. */
export function buildIndex(images: TestImage[], fields: object = {}): TestImage {
  const isDocker = images.length > 0 && images.every(({ top }) => top.mediaType === MEDIA.dockerManifest);
  const top = makeManifest({
    mediaType: isDocker ? MEDIA.dockerList : MEDIA.ociIndex,
    manifests: images.map(({ top, platform }) => ({ ...descriptorOf(top), platform })),
    ...fields,
  });
  return imageOf(
    [...images.flatMap(({ manifests }) => manifests), top],
    images.flatMap(({ blobs }) => [...blobs.values()]),
  );
}

/** An artifact that refers to `subject`. */
export function buildReferrer(
  subject: TestImage,
  artifactType = "application/vnd.example.note",
  text = "note",
) {
  const [config, layer] = [Buffer.from("{}"), Buffer.from(text)];
  const top = makeManifest({
    mediaType: MEDIA.ociManifest,
    artifactType,
    config: describeBlob("application/vnd.oci.empty.v1+json", config),
    layers: [describeBlob(artifactType, layer)],
    subject: descriptorOf(subject.top),
  });
  return imageOf([top], [config, layer]);
}

/** The top manifest comes last. */
export function imageOf(all: Manifest[], blobs: Buffer[]): TestImage {
  const manifests = [...new Map(all.map((manifest) => [manifest.digest, manifest])).values()];
  const top = all.at(-1) as Manifest;
  return {
    top,
    digest: top.digest,
    manifests,
    blobs: new Map(blobs.map((bytes) => [digestOf(bytes), bytes])),
    reader: new MadeHere("a test image", { manifests, blobs }),
  };
}

/** Stores an image with no request. Gives its `docker://` source. */
export function seed(registry: TestRegistry, repository: string, tag: string | undefined, image: TestImage) {
  const stored = registry.repository(repository);
  for (const [digest, bytes] of image.blobs) stored.blobs.set(digest, bytes);
  for (const manifest of image.manifests) stored.manifests.set(manifest.digest, manifest);
  if (tag !== undefined) stored.tags.set(tag, image.digest);
  return `docker://${registry.host}/${repository}${tag === undefined ? `@${image.digest}` : `:${tag}`}`;
}

/** Writes an OCI layout, and returns `dir`. */
export function writeLayout(dir: string, images: Record<string, TestImage>) {
  const files: Files = { "oci-layout": JSON.stringify({ imageLayoutVersion: "1.0.0" }) };
  const manifests: Descriptor[] = [];
  for (const [tag, image] of Object.entries(images)) {
    for (const bytes of [...image.blobs.values(), ...image.manifests.map(({ bytes }) => bytes)])
      files[`blobs/${digestOf(bytes).replace(":", "/")}`] = bytes;
    manifests.push({ ...descriptorOf(image.top), annotations: { "org.opencontainers.image.ref.name": tag } });
  }
  return writeTree({ ...files, "index.json": JSON.stringify({ schemaVersion: 2, manifests }) }, dir);
}

/** A tar archive of plain files, whose paths have up to 100 bytes. */
export function tarOf(files: Files): Buffer {
  const blocks = Object.entries(files).flatMap(([path, content]) => {
    if (Buffer.byteLength(path) > 100) throw new Error(`${path} is too long for a plain tar header.`);
    const bytes = Buffer.from(content);
    const header = Buffer.alloc(512);
    const octal = (number: number, digits: number) => `${number.toString(8).padStart(digits, "0")}\0`;
    header.write(path);
    header.write(`${octal(0o644, 7)}${octal(0, 7).repeat(2)}${octal(bytes.length, 11)}${octal(0, 11)}`, 100);
    header.write(`${" ".repeat(8)}0`, 148);
    header.write("ustar\x0000", 257);
    const checksum = header.reduce((total, byte) => total + byte, 0);
    header.write(octal(checksum, 6), 148);
    return [header, bytes, Buffer.alloc(-bytes.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}
