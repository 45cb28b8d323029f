import { join } from "node:path";
import type { Profile, Region } from "../../clients/aria/aria.js";
import { connectAria } from "../../clients/aria/client.js";
import { taggedRegions } from "../../clients/aria/tagged-regions.js";
import {
  choiceOf,
  composeMapping,
  composeOver,
  distinctRegions,
  twinsError,
} from "../../formats/mappings/compose.js";
import { missingNames } from "../../formats/mappings/content.js";
import type { RegionChoice } from "../../formats/mappings/mapping.js";
import type { MappingFile } from "../../formats/mappings/read.js";
import { MAPPINGS_FOLDER, readProject } from "../../sources/mappings/project.js";
import { compareText } from "../../task/collections.js";
import { InputError, PubhouseError, problemsOf, type Warn } from "../../task/errors.js";
import { draftFiles, type LocalFile, readLocalFiles, writeDrafts } from "./local-files.js";
import { inProject, type ProjectOptions, type ProjectReport } from "./session.js";

export interface PullOptions extends ProjectOptions {
  /** Ignores the regions that a mapping was not pulled from, so that a push changes nothing. */
  readonly exact?: boolean;
}

/** One mapping's choices, by region id. */
type Choices = Map<string, RegionChoice>;

/** Writes one file for each mapping in Aria. Bad input throws an InputError before any is written. */
export function pullMappings(directory: string, options: PullOptions = {}): Promise<ProjectReport> {
  return inProject("mappings-pull", directory, options, async ({ root, task, address, warn }) => {
    if (address === undefined)
      throw new PubhouseError("usage", "Name the Aria to pull from, with --aria-url, VRA_URL or --target.");
    const { content, files, folders } = await readProject(root, warn);
    const local = await readLocalFiles(files);

    const aria = connectAria(address, task);
    const regions = await aria.regions();
    const { accountTags } = address;
    const exportTags = content.exportTag === undefined ? undefined : [content.exportTag];
    const exported = taggedRegions(
      regions,
      accountTags ?? exportTags,
      accountTags ? undefined : content.file,
    );
    const importTags = accountTags ?? content.importTags;
    const reachable = regions.filter(
      (region) =>
        exported.includes(region) || (importTags?.some((tag) => region.account.tags.includes(tag)) ?? true),
    );
    const isWanted = (name: string): boolean => content.names?.has(name) ?? true;
    const found = choicesByMapping(exported, await aria.profiles(), (name, region) => {
      if (isWanted(name))
        warn({
          message: `The mapping "${name}" names no image in "${region}", and is not pulled from there.`,
        });
    });

    const problems = missingNames(content, [...found.keys()], "in the regions that are pulled");
    const mappings: MappingFile[] = [];
    for (const [name, choices] of [...found].sort(([a], [b]) => compareText(a, b))) {
      if (!isWanted(name)) continue;
      try {
        const mapping = pulledMapping(name, choices, local.get(name), warn);
        mappings.push(options.exact ? madeExact(mapping, choices, reachable) : mapping);
      } catch (error) {
        problems.push(...problemsOf(error));
      }
    }
    const drafts = draftFiles(mappings, local, folders[0] ?? join(root, MAPPINGS_FOLDER), problems);
    if (problems.length > 0) throw new InputError(problems);

    for (const [name, { path }] of local) {
      if (isWanted(name) && !found.has(name))
        warn({
          file: path,
          message: `The pull found no mapping "${name}". Its file is kept, and a push would create it.`,
        });
    }
    task.throwIfCancelled();
    return writeDrafts(drafts);
  });
}

function choicesByMapping(
  regions: readonly Region[],
  profiles: ReadonlyMap<string, Profile>,
  onImageless: (mapping: string, region: string) => void,
): Map<string, Choices> {
  const found = new Map<string, Choices>();
  for (const region of regions) {
    for (const [name, entry] of profiles.get(region.id)?.entries ?? []) {
      const choice = choiceOf(entry, name);
      if (choice === undefined) onImageless(name, region.name);
      else found.set(name, (found.get(name) ?? new Map()).set(region.id, { ...choice, name: region.name }));
    }
  }
  return found;
}

function pulledMapping(
  name: string,
  choices: Choices,
  local: LocalFile | undefined,
  warn: Warn,
): MappingFile {
  const pulled = distinctRegions(name, [...choices.values()]);
  if (local === undefined) return composeMapping(name, pulled);
  return composeOver(local.mapping, pulled, (warning) => warn({ file: local.path, ...warning }));
}

/** Ignored names that this environment lacks are kept: they speak of another one. */
function madeExact(mapping: MappingFile, choices: Choices, reachable: readonly Region[]): MappingFile {
  const lacking = new Set(reachable.filter(({ id }) => !choices.has(id)).map(({ name }) => name));
  const torn = [...choices.values()].filter(({ name }) => lacking.has(name));
  if (torn.length > 0) throw twinsError(mapping.name, distinctRegions(mapping.name, torn));
  const ignored = new Set([...mapping.ignoredRegions, ...lacking]);
  for (const { name } of choices.values()) ignored.delete(name);
  return { ...mapping, ignoredRegions: [...ignored].sort(compareText) };
}
