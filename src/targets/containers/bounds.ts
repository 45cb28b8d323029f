import { dirname, resolve } from "node:path";
import { localPathOf } from "../../clients/oci/open-source.js";
import { isOnRegistries } from "../../formats/oci/listed-registries.js";
import type { ImageBounds, ImageItem } from "../../sources/push-item.js";
import { InputError } from "../../task/errors.js";
import { isWithin } from "../../task/is-within.js";

/** Judges by the names alone, so that a refusal does not tell whether a file or an image exists. */
export function requireWithin({ directory, registries }: ImageBounds, item: ImageItem): void {
  const { source, sbom, src = "" } = item;
  if (source.startsWith("docker://") && !isOnRegistries(source.slice("docker://".length), registries))
    throw new InputError({
      message: "The source is on none of the target's sourceRegistries.",
      cure: `They are: ${registries.join(", ") || "none"}. Use one, or put the image in the staging directory.`,
    });
  for (const [key, path] of Object.entries({ source: localPathOf(source), sbom })) {
    if (path !== undefined && !isWithin(directory, resolve(dirname(src), path)))
      throw new InputError({
        message: `The ${key} lies outside the staging directory, where a hub does not read.`,
        cure: "Put it inside, and name it by its path from this file.",
      });
  }
}
