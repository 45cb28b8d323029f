import { stat } from "node:fs/promises";
import { dirname } from "node:path";
import { nearest } from "../../formats/text/nearest.js";
import { InputError, type Problem } from "../../task/errors.js";
import { reporting, type SourceContext } from "../source.js";
import { FOLDER_TYPES, type FolderType, folderType } from "./folder-types.js";
import { type Listing, listDirectory } from "./list-directory.js";

/** One `<dest>/<TYPE>` directory. */
export interface TypeFolder {
  readonly path: string;
  readonly dest: string;
  readonly type: FolderType;
}

export interface Layout {
  readonly metadataFile: string | undefined;
  readonly folders: readonly TypeFolder[];
}

interface Destination extends Listing {
  readonly name: string;
  readonly path: string;
}

/** In order of preference. */
const METADATA_NAMES = ["staged.yaml", "staged.yml", "staged.json", "pub-mapfile.json"];

const EXPECTED_LAYOUT =
  "The layout is <root>/<destination>/<TYPE>/<file>, such as release/my-repo/RPMS/hello-1.0-1.noarch.rpm.";

/** Finds the type folders and the metadata file of a root, and reports whatever else lies around them. */
export async function readLayout(root: string, context: SourceContext): Promise<Layout> {
  if ((await stat(root).catch(() => undefined))?.isFile()) {
    const kind = /\.rpm$/i.test(root) ? "rpm" : "file";
    const cure = `Name a staging directory, or push this one file as '${kind}:PATH?dest=REPOSITORY'.`;
    throw new InputError({ file: root, message: "Is not a directory.", cure });
  }
  const { files, directories } = await listDirectory(root, context);
  const destinations = await readDestinations(root, directories, context);
  const folders = destinations.flatMap(typeFolders);
  const [used, ...spare] = METADATA_NAMES.flatMap((name) =>
    files.filter((file) => file.toLowerCase() === name),
  );
  const layout = { metadataFile: used && `${root}/${used}`, folders };

  if (folders.length === 0) {
    const fault = whyNoStagingDirectory(root, files, destinations, used !== undefined);
    if (fault !== undefined) {
      // One problem says it all, where a warning for each of thousands of files would bury it.
      for (const warning of destinations.flatMap(misspeltFolders)) context.warn(warning);
      context.problem({ file: root, ...fault });
      return layout;
    }
    context.warn({ file: root, message: "Holds nothing to push.", cure: EXPECTED_LAYOUT });
  }

  for (const name of files) {
    const file = `${root}/${name}`;
    if (spare.includes(name)) {
      context.warn({
        file,
        message: `Is not read, because ${used} comes first.`,
        cure: "Keep one metadata file.",
      });
    } else if (name !== used) context.warn(looseInRoot(file, name));
  }
  for (const warning of destinations.flatMap(strays)) context.warn(warning);
  return layout;
}

async function readDestinations(
  root: string,
  names: readonly string[],
  context: SourceContext,
): Promise<Destination[]> {
  const destinations: Destination[] = [];
  for (const name of names) {
    const path = `${root}/${name}`;
    if (name.toLowerCase() === "logs") {
      context.warn({ file: path, message: "Is reserved for logs, and is not published." });
      continue;
    }
    const listing = await reporting(context, () => listDirectory(path, context));
    if (listing) destinations.push({ name, path, ...listing });
  }
  return destinations;
}

function typeFolders({ name: dest, path, directories }: Destination): TypeFolder[] {
  return directories.flatMap((name) => {
    const type = folderType(name);
    return type ? [{ path: `${path}/${name}`, dest, type }] : [];
  });
}

/** For a root without one type folder. Undefined if it looks like a release that is empty on purpose. */
function whyNoStagingDirectory(
  root: string,
  files: readonly string[],
  destinations: readonly Destination[],
  hasMetadata: boolean,
): Problem | undefined {
  const misplaced = destinations.find(isMisplacedTypeFolder);
  if (misplaced) {
    return {
      message: `Looks like one destination, not a staging directory: it holds ${misplaced.name} itself.`,
      cure: `Name the directory above it (${dirname(root)}), or move ${misplaced.name} into a destination. ${EXPECTED_LAYOUT}`,
    };
  }
  if ([...files, ...destinations.flatMap((dest) => dest.files)].some((name) => /\.rpm$/i.test(name))) {
    return {
      message: "Holds loose RPMs, so nothing says which repository they go to.",
      cure: `Move them into <destination>/RPMS. ${EXPECTED_LAYOUT}`,
    };
  }
  const allEmpty = destinations.every((dest) => dest.files.length + dest.directories.length === 0);
  if (allEmpty && (hasMetadata || destinations.length > 0)) return undefined;
  return { message: "Does not appear to be a staging directory.", cure: EXPECTED_LAYOUT };
}

/** A destination may well be called "files", so the name alone does not decide. */
function isMisplacedTypeFolder(dest: Destination): boolean {
  return folderType(dest.name) !== undefined && typeFolders(dest).length === 0;
}

function looseInRoot(file: string, name: string): Problem {
  const near = nearest(name.toLowerCase(), METADATA_NAMES);
  const cure = near
    ? `If it is the metadata file, rename it to ${near}.`
    : "Move it into <destination>/<TYPE>.";
  return { file, message: "Lies outside every destination, and is not published.", cure };
}

function strays(dest: Destination): Problem[] {
  if (isMisplacedTypeFolder(dest)) {
    const message = "Is a type folder outside every destination, and is not published.";
    return [{ file: dest.path, message, cure: `Move it to <destination>/${dest.name.toUpperCase()}.` }];
  }
  return [
    ...dest.files.map((name) => ({
      file: `${dest.path}/${name}`,
      message: "Lies outside every type folder, and is not published.",
      cure: `Move it into a folder such as ${dest.name}/${/\.rpm$/i.test(name) ? "RPMS" : "FILES"}.`,
    })),
    ...dest.directories.filter((name) => !folderType(name)).map((name) => unknownFolder(dest, name)),
  ];
}

function misspeltFolders(dest: Destination): Problem[] {
  return dest.directories.filter(nearestType).map((name) => unknownFolder(dest, name));
}

function unknownFolder(dest: Destination, name: string): Problem {
  const near = nearestType(name);
  return {
    file: `${dest.path}/${name}`,
    message: "Is not a known type folder, and nothing in it is published.",
    cure: near ? `Did you mean ${near}?` : `The types are: ${FOLDER_TYPES.join(", ")}.`,
  };
}

function nearestType(name: string): string | undefined {
  return nearest(name.toUpperCase(), FOLDER_TYPES);
}
