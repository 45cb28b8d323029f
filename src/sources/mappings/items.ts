import { basename, resolve } from "node:path";
import { type Content, missingNames } from "../../formats/mappings/content.js";
import { readMappingName } from "../../formats/mappings/read.js";
import { InputError, problemsOf } from "../../task/errors.js";
import { pathWait } from "../path-wait.js";
import type { ImageMappingItem } from "../push-item.js";
import { readTextFile } from "../read-text-file.js";
import type { SourceContext } from "../source.js";
import { legacyFiles, MAPPINGS_FOLDER, readProject, requireDirectory } from "./project.js";

/** `mapping` is undefined where it is not needed, or cannot be read. */
type Found = Pick<ImageMappingItem, "name" | "src" | "legacyRegion"> & { readonly mapping?: string };

export async function projectItems(origin: string, context: SourceContext): Promise<ImageMappingItem[]> {
  const root = resolve(context.cwd, origin);
  await pathWait(context)?.(root);
  await requireDirectory(root);
  const { content, files, legacyTree } = await readProject(root, context.warn);

  const found: Found[] = [];
  for (const src of files)
    found.push({ name: basename(src), src, mapping: content.names && (await nameIn(src)) });
  if (legacyTree !== undefined && files.length > 0) {
    const message = `The image mappings of this legacy tree are not pushed, because ${MAPPINGS_FOLDER}/ has files.`;
    context.warn({ file: legacyTree, message, cure: "Remove them once they are converted." });
  } else if (legacyTree !== undefined) {
    for (const { path, mapping, region } of await legacyFiles(legacyTree, context.warn))
      found.push({ name: mapping, src: path, legacyRegion: region, mapping });
  }
  if (found.length === 0) throw emptyProject(root);

  const accounts = accountsOf(content);
  return selected(found, content, context).map(({ mapping: _, ...fields }) => ({
    type: "image-mapping",
    ...fields,
    origin,
    dest: ["aria"],
    ...(accounts && { accounts }),
  }));
}

function selected(found: readonly Found[], content: Content, context: SourceContext): readonly Found[] {
  const { names, file } = content;
  if (names === undefined) return found;
  if (names.size === 0) {
    context.warn({ file, message: '"image-mapping" is an empty list, so no mapping is pushed.' });
    return [];
  }
  const known = found.flatMap(({ mapping }) => mapping ?? []);
  // A file whose name cannot be read may be the one that is missing. The target reports its fault.
  if (known.length === found.length)
    for (const problem of missingNames(content, known, "in this project")) context.problem(problem);
  return found.filter(({ mapping }) => mapping === undefined || names.has(mapping));
}

async function nameIn(file: string): Promise<string | undefined> {
  try {
    return readMappingName(await readTextFile(file), file);
  } catch (error) {
    problemsOf(error);
    return undefined;
  }
}

function accountsOf({ importTags: tags, file }: Content): ImageMappingItem["accounts"] {
  if (tags === undefined || file === undefined) return undefined;
  if (tags.length > 0) return { tags, file };
  throw new InputError({
    file,
    message: '"import-tags" is an empty list, so no cloud account would get the mappings.',
    cure: "Add a tag, or remove the key to push to every account.",
  });
}

function emptyProject(root: string): InputError {
  return new InputError({
    file: root,
    message: `Has no ${MAPPINGS_FOLDER}/*.json, and no legacy regions/ tree with mappings.`,
    cure:
      basename(root) === MAPPINGS_FOLDER
        ? "Name the directory above it."
        : "Check the path, or fill it with `pubhouse mappings pull`.",
  });
}
