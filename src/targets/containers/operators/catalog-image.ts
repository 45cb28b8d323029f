import { createHash } from "node:crypto";
import { posix } from "node:path";
import { buffer } from "node:stream/consumers";
import { createGzip } from "node:zlib";
import { pack } from "tar-stream";
import { MadeHere } from "../../../clients/oci/made-here.js";
import type { Image } from "../../../clients/oci/repository.js";
import { configWithCatalog, endsInOurLayer } from "../../../formats/catalog/image-config.js";
import { stringifyJson } from "../../../formats/json.js";
import {
  describeBlob,
  descriptorOf,
  isIndex,
  type Manifest,
  MEDIA,
  makeManifest,
} from "../../../formats/oci/manifest.js";
import { type Architecture, architecturesOf, catalogDirectory, configOf } from "./contents.js";

const OCI_LAYER = "application/vnd.oci.image.layer.v1.tar+gzip";
const DOCKER_LAYER = "application/vnd.docker.image.rootfs.diff.tar.gzip";
const SCRATCH_CONFIG = { architecture: "amd64", os: "linux" };
/** Hides all that lower layers have in its directory. */
const OPAQUE = ".wh..wh..opq";

export interface Foundation {
  readonly image: Image;
  /** True for opm's image, which is to serve the catalog. An index goes on running what it ran. */
  readonly serves: boolean;
}

/**
 * A catalog's files as the last layer of each architecture of `base`, where they replace a layer that was made
 * here before. It holds no time, so the same files on the same base give the same digest.
 */
export async function makeCatalogImage(
  label: string,
  files: ReadonlyMap<string, Buffer>,
  base: Foundation | undefined,
): Promise<Image> {
  const directory = (base && (await catalogDirectory(base.image))) ?? "configs";
  const foundations = await Promise.all(
    (base ? architecturesOf(base.image) : [undefined]).map(async (architecture?: Architecture) => {
      const config = base ? await configOf(base.image, architecture?.manifest) : SCRATCH_CONFIG;
      const layers = architecture?.manifest.layers.slice(0, endsInOurLayer(config) ? -1 : undefined) ?? [];
      return { ...architecture, config, layers };
    }),
  );
  const hasLowerLayers = foundations.some(({ layers }) => layers.length > 0);
  const layer = await makeLayer(
    directory,
    hasLowerLayers ? new Map([[OPAQUE, Buffer.of()], ...files]) : files,
  );

  const facts = { directory, diffId: layer.diffId, serves: base?.serves ?? false };
  const made = foundations.map(({ manifest: old, platform, config: oldConfig, layers }) => {
    const config = Buffer.from(stringifyJson(configWithCatalog(oldConfig, facts)));
    const mediaType = old?.mediaType ?? MEDIA.ociManifest;
    const manifest = makeManifest({
      mediaType,
      config: describeBlob(old?.config?.mediaType ?? MEDIA.ociConfig, config),
      layers: [
        ...layers,
        describeBlob(mediaType === MEDIA.ociManifest ? OCI_LAYER : DOCKER_LAYER, layer.bytes),
      ],
    });
    return { manifest, platform, config };
  });
  const manifests = made.map(({ manifest }) => manifest);
  if (base && isIndex(base.image.top)) {
    const entries = made.map(({ manifest, platform }) => ({ ...descriptorOf(manifest), platform }));
    manifests.push(makeManifest({ mediaType: base.image.top.mediaType, manifests: entries }));
  }
  const blobs = [layer.bytes, ...made.map(({ config }) => config)];
  const reader = new MadeHere(label, { manifests, blobs }, base ? [base.image.reader] : []);
  return { reader, top: manifests.at(-1) as Manifest, manifests };
}

async function makeLayer(
  directory: string,
  files: ReadonlyMap<string, Buffer>,
): Promise<{ bytes: Buffer; diffId: string }> {
  const tar = pack();
  const mtime = new Date(0);
  const directories = new Set<string>();
  const addDirectory = (path: string): void => {
    if (path === "." || directories.has(path)) return;
    addDirectory(posix.dirname(path));
    directories.add(path);
    tar.entry({ name: `${path}/`, type: "directory", mode: 0o755, mtime });
  };
  for (const path of [...files.keys()].sort()) {
    const name = `${directory}/${path}`;
    addDirectory(posix.dirname(name));
    tar.entry({ name, mode: 0o644, mtime }, files.get(path) as Buffer);
  }
  tar.finalize();

  const [hash, gzip] = [createHash("sha256"), createGzip()];
  for await (const chunk of tar as AsyncIterable<Buffer>) {
    hash.update(chunk);
    gzip.write(chunk);
  }
  return { bytes: await buffer(gzip.end()), diffId: `sha256:${hash.digest("hex")}` };
}
