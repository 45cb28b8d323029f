import type { Region } from "../../clients/aria/aria.js";
import { taggedRegions } from "../../clients/aria/tagged-regions.js";
import type { ImageChoice, Mapping } from "../../formats/mappings/mapping.js";
import { hasEncryptedSecret } from "../../formats/mappings/secrets.js";
import { nearest } from "../../formats/text/nearest.js";
import type { ImageMappingItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
import { InputError, type Problem, problemsOf, type Warn } from "../../task/errors.js";
import { choiceIn, readMappingFile } from "./read-files.js";

export interface MappingFile {
  readonly item: ImageMappingItem;
  readonly mapping: Mapping;
}

/** One mapping in one region. */
export interface Wish extends MappingFile {
  readonly region: Region;
  readonly choice: ImageChoice;
}

export async function readFiles(
  items: readonly ImageMappingItem[],
  problems: Problem[],
  warn: Warn,
): Promise<MappingFile[]> {
  const files = new Map<string, MappingFile>();
  for (const item of new Map(items.map((one) => [one.src, one])).values()) {
    try {
      const mapping = await readMappingFile(item, warn);
      const identity = JSON.stringify([mapping.name, item.legacyRegion?.id]);
      const twin = files.get(identity);
      if (twin) throw twoFiles(item, twin);
      files.set(identity, { item, mapping });
    } catch (error) {
      problems.push(...problemsOf(error));
    }
  }
  return [...files.values()];
}

function twoFiles(item: ImageMappingItem, twin: MappingFile): InputError {
  return new InputError({
    file: item.src,
    message: `Describes the mapping "${twin.mapping.name}", and so does ${twin.item.src}.`,
    cure: "Merge the two, or rename one mapping.",
  });
}

/** Spreads each mapping over the regions that it may go to. `accountTags` beats what its project says. */
export function wishesOf(
  files: readonly MappingFile[],
  regions: readonly Region[],
  accountTags: readonly string[] | undefined,
  warn: Warn,
): Wish[] {
  const wishes = files.flatMap((file) => {
    const { accounts, legacyRegion } = file.item;
    const reach = accountTags
      ? taggedRegions(regions, accountTags)
      : taggedRegions(regions, accounts?.tags, accounts?.file);
    warnOfAbsentRegions(file, regions, reach, warn);
    return reach.flatMap((region): Wish[] => {
      const choice = choiceIn(file.mapping, region.name);
      return choice && (legacyRegion?.id ?? region.id) === region.id ? [{ ...file, region, choice }] : [];
    });
  });
  checkLegacyFolders(files, wishes, warn);
  for (const [first, second] of groupBy(wishes, (one) => `${one.region.id}/${one.mapping.name}`).values())
    if (first && second) throw twoFiles(second.item, first);
  return wishes;
}

function warnOfAbsentRegions(
  { item, mapping }: MappingFile,
  regions: readonly Region[],
  reach: readonly Region[],
  warn: Warn,
): void {
  const [known, reached] = [regions, reach].map((some) => some.map(({ name }) => name)) as [
    string[],
    string[],
  ];
  for (const { name, line } of mapping.regions) {
    if (reached.includes(name)) continue;
    const why = known.includes(name) ? "is in an account without the tags to push to" : "is not in this Aria";
    const near = known.includes(name) ? undefined : nearest(name, known);
    const cure = near && `The nearest is "${near}".`;
    warn({ file: item.src, line, message: `The region "${name}" ${why}, and is left out.`, cure });
  }
  // Ignoring what is not there is usual, and harmless unless another spelling was meant.
  const squeezed = (name: string): string => name.toLowerCase().replace(/\s/g, "");
  for (const name of mapping.ignoredRegions.filter((one) => !known.includes(one))) {
    const meant = reached.find((one) => squeezed(one) === squeezed(name));
    const message = `The ignored region "${name}" is not in this Aria.`;
    warn({ file: item.src, message, cure: meant && `"${meant}" is, and gets the mapping.` });
  }
}

function checkLegacyFolders(files: readonly MappingFile[], wishes: readonly Wish[], warn: Warn): void {
  const foldersOf = (some: readonly MappingFile[]): Set<string> =>
    new Set(some.flatMap(({ item }) => item.legacyRegion?.folder ?? []));
  const matched = foldersOf(wishes);
  const unmatched = [...foldersOf(files)]
    .filter((folder) => !matched.has(folder))
    .map((file) => ({
      file,
      message: "Is for a region that is not among those to push to: a legacy tree knows regions only by id.",
      cure: "To push it to another environment, run `pubhouse mappings convert` first.",
    }));
  if (matched.size === 0 && unmatched.length > 0) throw new InputError(unmatched);
  for (const warning of unmatched) warn(warning);
}

export function warnOfEncryptedSecrets(changed: readonly Wish[], warn: Warn): void {
  const files = changed.filter(({ choice }) => hasEncryptedSecret(choice.script)).map(({ item }) => item.src);
  for (const file of new Set(files))
    warn({
      file,
      message: "A script holds an encrypted secret, which only the Aria that encrypted it can read.",
      cure: "For any other, write the secret as ((sensitive:…)).",
    });
}
