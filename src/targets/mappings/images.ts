import type { Aria, FabricImage, Profile, Region } from "../../clients/aria/aria.js";
import { groupBy } from "../../task/collections.js";
import type { Problem } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";
import { count } from "../../task/words.js";
import { PARALLEL_REQUESTS } from "./site.js";
import type { Wish } from "./wishes.js";

const REGIONS_NAMED = 10;

/** Finds each wish's image in its own region, with one search for each name. */
export async function resolveImages(
  wishes: readonly Wish[],
  aria: Aria,
  profiles: ReadonlyMap<string, Profile>,
  problems: Problem[],
): Promise<Map<Wish, FabricImage>> {
  const names = new Set(wishes.map(({ choice }) => choice.image));
  const found = new Map(
    await settleAll(names, PARALLEL_REQUESTS, async (name) => [name, await aria.imagesNamed(name)] as const),
  );
  const resolved = new Map<Wish, FabricImage>();
  const failed: { wish: Wish; isAmbiguous: boolean }[] = [];
  for (const wish of wishes) {
    const candidates = imagesIn(wish.region, found.get(wish.choice.image) ?? []);
    // Of several with one name, the one that the mapping uses already is the one meant.
    const inUse = profiles.get(wish.region.id)?.entries.get(wish.mapping.name)?.id;
    const image = candidates.length === 1 ? candidates[0] : candidates.find(({ id }) => id === inUse);
    if (image) resolved.set(wish, image);
    else failed.push({ wish, isAmbiguous: candidates.length > 0 });
  }
  const alike = groupBy(failed, ({ wish: { item, choice }, isAmbiguous }) =>
    JSON.stringify([item.src, choice.line, choice.image, isAmbiguous]),
  );
  for (const group of alike.values()) {
    const { wish, isAmbiguous } = group[0] as (typeof failed)[number];
    const regions = group.map((one) => one.wish.region);
    problems.push(unresolved(wish, regions, isAmbiguous));
  }
  return resolved;
}

// An external region id repeats across accounts, and a search may find images of accounts that are not ours.
function imagesIn(region: Region, images: readonly FabricImage[]): FabricImage[] {
  const isInAccount = ({ accountIds }: FabricImage): boolean => accountIds.includes(region.account.id);
  const own = images.filter(
    (image) =>
      image.regionId === region.id ||
      (image.externalRegionId === region.externalRegionId && isInAccount(image)),
  );
  if (own.length > 0) return own;
  const unplaced = images.filter(({ regionId }) => regionId === undefined);
  const tiers: ((image: FabricImage) => boolean)[] = [
    (image) => !image.externalRegionId && isInAccount(image),
    (image) => image.externalRegionId === region.externalRegionId && image.accountIds.length === 0,
    (image) => !image.externalRegionId && image.accountIds.length === 0,
  ];
  return tiers.map((fits) => unplaced.filter(fits)).find(({ length }) => length > 0) ?? [];
}

function unresolved({ item, choice }: Wish, regions: readonly Region[], isAmbiguous: boolean): Problem {
  const names = regions.slice(0, REGIONS_NAMED).map(({ name }) => `"${name}"`);
  const more = regions.length - names.length;
  const where = names.join(", ") + (more > 0 ? ` and ${count(more, "more region")}` : "");
  const place = { file: item.src, line: choice.line };
  if (isAmbiguous)
    return {
      ...place,
      message: `The image "${choice.image}" is ambiguous in ${where}: several have that name.`,
      cure: "Rename or remove all but one.",
    };
  const otherwise = item.legacyRegion ? "" : ', name another under "regions", or use "ignoredRegions"';
  return {
    ...place,
    message: `The image "${choice.image}" is missing in ${where}.`,
    cure: `Add it there and let Aria collect it${otherwise}.`,
  };
}
