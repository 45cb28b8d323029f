import { InputError } from "../../task/errors.js";
import type { Region } from "./aria.js";

/** The regions of the accounts that carry any of `tags`; with no tags, all. `file` is what names the tags. */
export function taggedRegions(
  regions: readonly Region[],
  tags: readonly string[] | undefined,
  file?: string,
): readonly Region[] {
  if (regions.length === 0)
    throw new InputError({
      message: "Aria shows this login no cloud account with a region.",
      cure: "Check the organization, and that the login may read cloud accounts.",
    });
  if (tags === undefined) return regions;
  const tagged = regions.filter(({ account }) => account.tags.some((tag) => tags.includes(tag)));
  if (tagged.length > 0) return tagged;
  const known = [...new Set(regions.flatMap(({ account }) => account.tags))].sort();
  throw new InputError({
    file,
    message: `No cloud account with a region has the tag ${tags.join(" or ")}.`,
    cure: known.length > 0 ? `Their tags are: ${known.join(", ")}.` : "None of them has a tag.",
  });
}
