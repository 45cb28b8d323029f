import pMap from "p-map";
import { readImage } from "../../clients/oci/read-image.js";
import type { Image } from "../../clients/oci/repository.js";
import { attachmentTag } from "../../formats/oci/manifest.js";
import { InputError } from "../../task/errors.js";
import { AT_ONCE } from "./items.js";

/** Something that a source keeps about an image: under one of cosign's tags, or as a referrer. */
export interface Companion {
  readonly image: Image;
  readonly subject: string;
  readonly tag?: string;
}

export const MAX_COMPANIONS = 2000;

/** The signatures, attestations and referrers of every manifest of an image, and theirs in turn. */
export async function findCompanions({ reader, manifests }: Image): Promise<Companion[]> {
  let count = 0;
  const about = async (subject: string): Promise<Companion[]> => {
    const tags = (["sig", "att", "sbom"] as const).map((suffix) => attachmentTag(subject, suffix));
    const fetch = async (reference: string, tag?: string): Promise<Companion[]> => {
      const top = await reader.manifest(reference);
      // A list of referrers outlives those that were deleted.
      if (!top || !(tag || top.subject?.digest === subject)) return [];
      if (++count > MAX_COMPANIONS)
        throw new InputError({
          file: reader.label,
          message: `The image has more than the limit of ${MAX_COMPANIONS} signatures and referrers.`,
        });
      return [{ image: await readImage(reader, top), subject, tag }];
    };
    const referring = async (): Promise<Companion[]> =>
      (
        await pMap(await reader.referrers(subject), ({ digest }) => fetch(digest), { concurrency: AT_ONCE })
      ).flat();
    return (await Promise.all([...tags.map((tag) => fetch(tag, tag)), referring()])).flat();
  };
  const found: Companion[] = [];
  const seen = new Set<string>();
  for (let subjects = manifests.map(({ digest }) => digest); subjects.length > 0; ) {
    for (const subject of subjects) seen.add(subject);
    const level = (await pMap(subjects, about, { concurrency: AT_ONCE })).flat();
    found.push(...level);
    subjects = [...new Set(level.map(({ image }) => image.top.digest))].filter((digest) => !seen.has(digest));
  }
  return found;
}
