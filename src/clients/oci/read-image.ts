import pMap from "p-map";
import { type Descriptor, isSchema1, type Manifest } from "../../formats/oci/manifest.js";
import { InputError } from "../../task/errors.js";
import type { Image, ImageReader } from "./repository.js";

export const MAX_INDEX_DEPTH = 4;
export const MAX_MANIFESTS = 1000;

/** Fetches every manifest below `top`. One that is missing is bad input. */
export async function readImage(reader: ImageReader, top: Manifest): Promise<Image> {
  const refuse = (message: string, cure?: string): InputError =>
    new InputError({ file: reader.label, message, cure });
  const found = new Map<string, Manifest>([[top.digest, top]]);
  const child = async ({ digest, size }: Descriptor): Promise<Manifest> => {
    const manifest = await reader.manifest(digest);
    if (!manifest)
      throw refuse(
        `The index lists ${digest}, which is missing.`,
        "Copy the image there with all its entries.",
      );
    if (manifest.bytes.length !== size)
      throw refuse(`The index gives ${digest} ${size} bytes, but it has ${manifest.bytes.length}.`);
    return manifest;
  };
  for (let level = [top], depth = 0; level.length > 0; depth++) {
    if (level.some(isSchema1))
      throw refuse(
        "The image has a schema 1 manifest, whose digest cannot be kept.",
        "Convert it, with `skopeo copy --format v2s2`.",
      );
    const entries = new Map(level.flatMap(({ children }) => children).map((entry) => [entry.digest, entry]));
    const unknown = [...entries.values()].filter(({ digest }) => !found.has(digest));
    if (found.size + unknown.length > MAX_MANIFESTS)
      throw refuse(`The image has more than the limit of ${MAX_MANIFESTS} manifests.`);
    if (unknown.length > 0 && depth === MAX_INDEX_DEPTH)
      throw refuse(`The image's indexes are nested more than ${MAX_INDEX_DEPTH} deep.`);
    level = await pMap(unknown, child, { concurrency: 8 });
    for (const manifest of level) found.set(manifest.digest, manifest);
  }

  const ordered = new Set<Manifest>();
  const visit = (manifest: Manifest): void => {
    if (ordered.has(manifest)) return;
    for (const { digest } of manifest.children) visit(found.get(digest) as Manifest);
    ordered.add(manifest);
  };
  visit(top);
  return { reader, top, manifests: [...ordered] };
}

/** A whole blob that is small, such as a config. */
export function readBlob(reader: ImageReader, descriptor: Descriptor, limit: number): Promise<Buffer> {
  if (descriptor.size > limit) {
    const message = `${descriptor.digest} is larger than the limit of ${limit / 2 ** 20} MiB for ${descriptor.mediaType}.`;
    return Promise.reject(new InputError({ file: reader.label, message }));
  }
  return reader.blob(descriptor, async (chunks) => {
    const parts: Buffer[] = [];
    for await (const chunk of chunks) parts.push(chunk);
    return Buffer.concat(parts);
  });
}
