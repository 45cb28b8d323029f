import type { ImageChoice, Mapping } from "../../formats/mappings/mapping.js";
import { imageNameOf } from "../../formats/mappings/mapping.js";
import { readLegacyEntry, readMapping } from "../../formats/mappings/read.js";
import type { ImageMappingItem } from "../../sources/push-item.js";
import { readTextFile } from "../../sources/read-text-file.js";
import { InputError, type Warn } from "../../task/errors.js";

export type MappingSource = Pick<ImageMappingItem, "name" | "src" | "legacyRegion">;

/** A legacy file reads as a mapping with only a default, which its item keeps to one region. */
export async function readMappingFile(
  { name, src, legacyRegion }: MappingSource,
  warn: Warn,
): Promise<Mapping> {
  const text = await readTextFile(src);
  if (legacyRegion === undefined) return readMapping(text, src, warn);
  const entry = readLegacyEntry(text, src, warn);
  const image = imageNameOf(entry, name);
  if (!image)
    throw new InputError({ file: src, message: "Names no image.", cure: 'Put its name in "name".' });
  const choice = { image, constraints: entry.constraints, script: entry.cloudConfig };
  return { name, default: choice, regions: [], ignoredRegions: [] };
}

/** What a mapping wants in the region of that name, if anything. */
export function choiceIn(mapping: Mapping, region: string): ImageChoice | undefined {
  if (mapping.ignoredRegions.includes(region)) return undefined;
  return mapping.regions.find(({ name }) => name === region) ?? mapping.default;
}
