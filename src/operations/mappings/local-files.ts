import { realpath, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { replaceFile } from "../../depot/replace-file.js";
import { type MappingFile, readMapping } from "../../formats/mappings/read.js";
import { fileNameOf, renderMapping } from "../../formats/mappings/write.js";
import { readTextFile } from "../../sources/read-text-file.js";
import { InputError, messageOf, type Problem, PubhouseError, problemsOf } from "../../task/errors.js";

export interface LocalFile {
  readonly path: string;
  readonly mapping: MappingFile;
}

export interface WrittenFile {
  readonly name: string;
  readonly file: string;
  readonly status: "created" | "updated" | "unchanged";
}

export interface Draft extends WrittenFile {
  readonly text: string;
}

const unheard = (): void => {};

/** By the name inside each. A file that cannot be read stops everything: it may hold edits to keep. */
export async function readLocalFiles(paths: readonly string[]): Promise<Map<string, LocalFile>> {
  const files = new Map<string, LocalFile>();
  const problems: Problem[] = [];
  for (const path of paths) {
    try {
      const mapping = readMapping(await readTextFile(path), path, unheard);
      const twin = files.get(mapping.name);
      if (twin === undefined) files.set(mapping.name, { path, mapping });
      else {
        const message = `The mapping "${mapping.name}" is also in ${twin.path}.`;
        problems.push({ file: path, message, cure: "Keep one of the two files." });
      }
    } catch (error) {
      problems.push(...problemsOf(error));
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  return files;
}

/** Where each mapping goes: to the file that has it, or else to a new one in `folder`. */
export function draftFiles(
  mappings: readonly MappingFile[],
  local: ReadonlyMap<string, LocalFile>,
  folder: string,
  problems: Problem[],
): Draft[] {
  // Some file systems ignore letter case.
  const owners = new Map([...local].map(([name, { path }]) => [path.toLowerCase(), name]));
  return mappings.map((mapping) => {
    const { name } = mapping;
    const old = local.get(name);
    const file = old?.path ?? join(folder, fileNameOf(name));
    const owner = owners.get(file.toLowerCase());
    if (old === undefined && owner !== undefined) {
      const cure = local.has(owner)
        ? "Rename the file: only the name inside it counts."
        : 'List just one of them under "image-mapping" in content.yaml, run this again, and rename its file.';
      problems.push({ file, message: `The mappings "${owner}" and "${name}" would share this file.`, cure });
    }
    owners.set(file.toLowerCase(), name);
    const text = renderMapping(mapping);
    problems.push(...faultsOf(text, name));
    // A file that already says the same keeps its layout and encoding.
    const status =
      old === undefined ? "created" : renderMapping(old.mapping) === text ? "unchanged" : "updated";
    return { name, file, status, text };
  });
}

export async function writeDrafts(drafts: readonly Draft[]): Promise<WrittenFile[]> {
  for (const { file, status, text } of drafts) {
    if (status === "unchanged") continue;
    try {
      // A link stays a link, and a file that was made private for its secrets stays private.
      const path = status === "updated" ? await realpath(file) : file;
      const mode = status === "updated" ? (await stat(path)).mode & 0o777 : undefined;
      await replaceFile(path, (draft) => writeFile(draft, text, { mode: 0o600 }), mode);
    } catch (cause) {
      throw new PubhouseError("unwritable", `${file} could not be written: ${messageOf(cause)}.`, { cause });
    }
  }
  return drafts.map(({ name, file, status }) => ({ name, file, status }));
}

/** No file is written that a push or the next pull would refuse. */
function faultsOf(text: string, name: string): Problem[] {
  try {
    readMapping(text, name, unheard);
    return [];
  } catch (error) {
    return problemsOf(error).map(({ message }) => ({
      message: `The mapping "${name}" does not fit in a file: ${message}`,
      cure: "Mend it where it comes from, or leave it out in content.yaml.",
    }));
  }
}
