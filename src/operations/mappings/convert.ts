import { dirname, join } from "node:path";
import { connectAria } from "../../clients/aria/client.js";
import { choiceOf, composeMapping, distinctRegions } from "../../formats/mappings/compose.js";
import { missingNames } from "../../formats/mappings/content.js";
import type { ImageChoice, Mapping } from "../../formats/mappings/mapping.js";
import { readLegacyEntry } from "../../formats/mappings/read.js";
import { isSameChoice } from "../../formats/mappings/write.js";
import {
  type LegacyFile,
  legacyFiles,
  MAPPINGS_FOLDER,
  readProject,
  requireDirectory,
} from "../../sources/mappings/project.js";
import { readTextFile } from "../../sources/read-text-file.js";
import { compareText, groupBy } from "../../task/collections.js";
import { InputError, type Problem, PubhouseError, problemsOf, type Warn } from "../../task/errors.js";
import { draftFiles, readLocalFiles, writeDrafts } from "./local-files.js";
import { inProject, type ProjectOptions, type ProjectReport, type Session } from "./session.js";

export interface ConvertOptions extends ProjectOptions {
  /** Replaces files that say something else. */
  readonly force?: boolean;
}

interface Legacy extends LegacyFile {
  readonly choice: ImageChoice;
}

/** Writes a legacy tree's mappings as new files beside it. Bad input throws an InputError before any is written. */
export function convertMappings(directory: string, options: ConvertOptions = {}): Promise<ProjectReport> {
  return inProject("mappings-convert", directory, options, async (session) => {
    const { root, task, warn } = session;
    await requireDirectory(root);
    const { content, files, folders, legacyTree } = await readProject(root, warn);
    const all = legacyTree === undefined ? [] : await legacyFiles(legacyTree, warn);
    if (legacyTree === undefined || all.length === 0) {
      const cure = "Name the project's directory, which has regions/ or src/main/resources/regions/.";
      throw new InputError({ file: root, message: "Has no legacy tree with image mappings.", cure });
    }
    const local = await readLocalFiles(files);
    const problems = missingNames(
      content,
      all.map(({ mapping }) => mapping),
      "in the legacy tree",
    );
    const wanted = all.filter(({ mapping }) => content.names?.has(mapping) ?? true);
    const legacy = await readChoices(wanted, warn, problems);
    if (problems.length > 0) throw new InputError(problems);

    const mappings = await composed(legacy, legacyTree, session);
    const folder = folders[0] ?? join(dirname(legacyTree), MAPPINGS_FOLDER);
    const drafts = draftFiles(mappings, local, folder, problems);
    for (const { file, name, status } of drafts) {
      if (status !== "updated" || options.force) continue;
      const message = `Differs from what the legacy tree says of "${name}".`;
      problems.push({ file, message, cure: "Move it away, or replace it with --force." });
    }
    if (problems.length > 0) throw new InputError(problems);
    task.throwIfCancelled();
    return writeDrafts(drafts);
  });
}

async function readChoices(files: readonly LegacyFile[], warn: Warn, problems: Problem[]): Promise<Legacy[]> {
  const legacy: Legacy[] = [];
  for (const file of files) {
    try {
      const choice = choiceOf(readLegacyEntry(await readTextFile(file.path), file.path, warn), file.mapping);
      if (choice) legacy.push({ ...file, choice });
    } catch (error) {
      problems.push(...problemsOf(error));
    }
  }
  return legacy;
}

/** A mapping that is the same in all its regions is only a default, and needs no region's name. */
async function composed(legacy: readonly Legacy[], tree: string, session: Session): Promise<Mapping[]> {
  const groups = [...groupBy(legacy, ({ mapping }) => mapping)].sort(([a], [b]) => compareText(a, b));
  const varied = new Map(groups.filter(([, files]) => varies(files)));
  const names = await regionNames([...varied.values()].flat(), tree, session);
  return groups.map(([name, files]) => {
    if (!varied.has(name)) return { name, default: files[0]?.choice, regions: [], ignoredRegions: [] };
    const choices = files.map(({ choice, region }) => ({
      ...choice,
      name: names.get(region.id) ?? region.id,
    }));
    return composeMapping(name, distinctRegions(name, choices));
  });
}

function varies([first, ...rest]: readonly Legacy[]): boolean {
  return first !== undefined && rest.some(({ choice }) => !isSameChoice(choice, first.choice));
}

async function regionNames(
  files: readonly Legacy[],
  tree: string,
  { address, task }: Session,
): Promise<Map<string, string>> {
  if (files[0] === undefined) return new Map();
  if (address === undefined) {
    throw new PubhouseError(
      "usage",
      `The mapping "${files[0].mapping}" differs between regions, and the legacy tree has only their ids. For their names, give the Aria that it was pulled from, with --aria-url, VRA_URL or --target.`,
    );
  }
  const names = new Map((await connectAria(address, task).regions()).map(({ id, name }) => [id, name]));
  const unknown = new Map(
    files.filter(({ region }) => !names.has(region.id)).map(({ region }) => [region.folder, region.id]),
  );
  if (unknown.size === 0) return names;
  throw new InputError(
    [...unknown].map(([folder, id]) => ({
      file: join(tree, folder),
      message: `${address.url} has no region with the id ${id}.`,
      cure: "Name the Aria that the tree was pulled from, or remove the folder.",
    })),
  );
}
