import { readFile } from "node:fs/promises";
import { posix } from "node:path";
import { layerFiles } from "../../../clients/oci/layer-files.js";
import { readBlob } from "../../../clients/oci/read-image.js";
import type { Image } from "../../../clients/oci/repository.js";
import { isBundleFile } from "../../../formats/catalog/bundle.js";
import { Catalog } from "../../../formats/catalog/catalog.js";
import { CONFIGS_LABEL, DATABASE_LABEL, labelsOf } from "../../../formats/catalog/image-config.js";
import { readObjects } from "../../../formats/catalog/object-stream.js";
import type { JsonObject } from "../../../formats/json.js";
import { isIndex, type Manifest, type Platform, platformName } from "../../../formats/oci/manifest.js";
import { formatProblem, InputError, problemsOf } from "../../../task/errors.js";
import type { Site } from "../seams.js";

export const MAX_BUNDLE_BYTES = 64 * 2 ** 20;
export const MAX_CATALOG_BYTES = 1024 * 2 ** 20;
const MAX_CONFIG_BYTES = 4 * 2 ** 20;

export interface Architecture {
  readonly manifest: Manifest;
  readonly platform?: Platform;
}

/** The images under an index, less its attestations, or else the one image. */
export function architecturesOf({ reader, top, manifests }: Image): [Architecture, ...Architecture[]] {
  const entries = manifests.flatMap(({ children }) => children);
  const [first, ...more] = manifests
    .filter((manifest) => !isIndex(manifest))
    .map((manifest) => ({
      manifest,
      platform: entries.find(({ digest }) => digest === manifest.digest)?.platform,
    }))
    .filter((one) => !one.platform || platformName(one) !== undefined);
  if (first) return [first, ...more];
  throw new InputError({ file: reader.label, message: `${top.digest} lists no image.` });
}

export async function configOf(
  image: Image,
  { config } = architecturesOf(image)[0].manifest,
): Promise<JsonObject> {
  if (!config) return {};
  return readObjects(await readBlob(image.reader, config, MAX_CONFIG_BYTES), image.reader.label)[0] ?? {};
}

export function bundleFiles(site: Pick<Site, "scratch">, image: Image): Promise<Map<string, Buffer>> {
  return filesOf(site, image, isBundleFile, MAX_BUNDLE_BYTES);
}

/** Where an image has its catalog, without a slash at either end. Undefined if it has none. */
export async function catalogDirectory(image: Image): Promise<string | undefined> {
  const label = labelsOf(await configOf(image))[CONFIGS_LABEL] ?? "";
  return posix.resolve("/", label).slice(1) || undefined;
}

/** `name` is what messages call the image. */
export async function readCatalog(site: Pick<Site, "scratch">, image: Image, name: string): Promise<Catalog> {
  const directory = await catalogDirectory(image);
  if (directory === undefined) {
    throw new InputError(
      DATABASE_LABEL in labelsOf(await configOf(image))
        ? {
            message: `${name} is a SQLite index, and only file-based catalogs are built here.`,
            cure: "Convert it with `opm migrate`, or have IIB build it.",
          }
        : {
            message: `${name} is no index image: it lacks the label ${CONFIGS_LABEL}.`,
            cure: "Set `operators.repository` to another repository, or remove that tag.",
          },
    );
  }
  const prefix = `${directory}/`;
  const files = await filesOf(site, image, (path) => path.startsWith(prefix), MAX_CATALOG_BYTES);
  try {
    return new Catalog(new Map([...files].map(([path, bytes]) => [path.slice(prefix.length), bytes])));
  } catch (error) {
    const problems = problemsOf(error).map((problem) => ({
      message: `The catalog of ${name} cannot be read. ${formatProblem(problem)}`,
    }));
    throw new InputError(problems);
  }
}

async function filesOf(
  site: Pick<Site, "scratch">,
  image: Image,
  wants: (path: string) => boolean,
  maxBytes: number,
): Promise<Map<string, Buffer>> {
  const [{ manifest }] = architecturesOf(image);
  const onDisk = await layerFiles(image.reader, manifest, { wants, scratch: await site.scratch(), maxBytes });
  const files = new Map<string, Buffer>();
  for (const [path, file] of onDisk) files.set(path, await readFile(file));
  return files;
}
