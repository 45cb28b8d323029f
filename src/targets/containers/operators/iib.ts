import type { IibBuild } from "../../../clients/iib/client.js";
import type { Image } from "../../../clients/oci/repository.js";
import { PubhouseError } from "../../../task/errors.js";
import type { Site } from "../seams.js";

/** By its digest, since a later build may take over its tags. */
export function builtReference(build: IibBuild): string {
  const reference = build.index_image_resolved ?? build.internal_index_image_copy_resolved;
  if (reference?.includes("@")) return reference;
  throw new PubhouseError("failed", `IIB's build ${build.id} is complete, but names no image by digest.`);
}

export async function builtImage(site: Site, build: IibBuild): Promise<Image> {
  return site.open(`docker://${builtReference(build)}`);
}
