import type { ImageReader } from "../../../clients/oci/repository.js";
import { isIndex, type Manifest, MEDIA, platformName } from "../../../formats/oci/manifest.js";
import type { PlacedImage, Site } from "../seams.js";

/** What the items of a release ask for, for one digest in one repository. */
export interface SbomWish {
  readonly repository: string;
  readonly manifest: Manifest;
  readonly sources: Set<ImageReader>;
  readonly files: Set<string>;
  readonly products: Set<string>;
  readonly entries: Set<SbomWish>;
  /** The indexes that list it. */
  readonly parents: Set<SbomWish>;
}

const IMAGE_CONFIGS = [MEDIA.ociConfig, "application/vnd.docker.container.image.v1+json"];

/** A wish for each image, and for each architecture below it. */
export function sbomWishes(site: Site, images: readonly PlacedImage[]): SbomWish[] {
  const wishes = new Map<string, SbomWish>();
  for (const { item, image, repository } of images) {
    const visited = new Set<SbomWish>();
    const visit = (manifest: Manifest): SbomWish => {
      const name = `${repository}@${manifest.digest}`;
      const wish = wishes.get(name) ?? emptyWish(repository, manifest);
      if (visited.has(wish)) return wish;
      visited.add(wish);
      wishes.set(name, wish);
      wish.sources.add(image.reader);
      if (item.productName) wish.products.add(item.productName);
      // An entry of an unknown platform is a builder's attestation.
      for (const { digest } of manifest.children.filter((one) => !one.platform || platformName(one))) {
        const entry = visit(image.manifests.find((one) => one.digest === digest) as Manifest);
        wish.entries.add(entry);
        entry.parents.add(wish);
      }
      return wish;
    };
    const top = visit(image.top);
    if (item.sbom === undefined) continue;
    top.files.add(item.sbom);
    // Merging may put another index under the tag, which shares only its entries with this one.
    if (item.mergeArchitectures ?? site.settings.images?.mergeArchitectures)
      for (const entry of top.entries) entry.files.add(item.sbom);
  }
  return [...wishes.values()];
}

/** False for an index, and for an artifact such as a Helm chart. */
export function hasFileSystem(manifest: Manifest): boolean {
  return !isIndex(manifest) && IMAGE_CONFIGS.includes(manifest.config?.mediaType ?? "");
}

function emptyWish(repository: string, manifest: Manifest): SbomWish {
  return {
    repository,
    manifest,
    sources: new Set(),
    files: new Set(),
    products: new Set(),
    entries: new Set(),
    parents: new Set(),
  };
}
