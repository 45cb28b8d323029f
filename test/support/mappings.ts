import { type AriaSetup, type AriaSimulator, type RegionSetup, startAria } from "./aria.js";
import { writeTree } from "./files.js";
import { Pubhouse } from "./pubhouse.js";

export const IMAGES = ["lib / blank", "lib / debian", "lib / windows"];
export const [BLANK, DEBIAN, WINDOWS] = IMAGES;

export function region(name: string, mappings?: RegionSetup["mappings"]): RegionSetup {
  return { name, images: IMAGES, mappings };
}

/** One account, `vc`, and a home that is logged in to it. */
export async function environment(regions: RegionSetup[], more: Partial<AriaSetup> = {}) {
  const aria = await startAria({ accounts: [{ name: "vc", regions }], ...more });
  const pubhouse = new Pubhouse();
  Object.assign(pubhouse.env, aria.env);
  return { aria, pubhouse };
}

export function mapping(name: string, image: string, more: object = {}) {
  return { name, default: { image, constraints: [], script: "" }, regions: [], ignoredRegions: [], ...more };
}

export function mappingFiles(folder: string, mappings: object[]) {
  return Object.fromEntries(
    mappings.map((one, at) => [`${folder}/${at}.json`, JSON.stringify(one, null, 2)]),
  );
}

export function project(...mappings: object[]) {
  return writeTree(mappingFiles("image-mappings", mappings));
}

/** The image of a mapping in each region that has it. */
export function imagesOf(aria: AriaSimulator, name: string) {
  return Object.fromEntries(
    Object.entries(aria.state()).flatMap(([place, profile]) =>
      profile?.mappings[name] ? [[place, profile.mappings[name].image]] : [],
    ),
  );
}
