import { parentsOf, relativePathFault } from "../formats/relative-path.js";
import type { Database } from "./database/database.js";
import { findMembersBelow, readMemberIds } from "./members.js";
import { MANIFEST, PUBLIC_KEY_SUFFIX, SIGNATURE_SUFFIX } from "./publications.js";
import { readRevision } from "./repositories.js";
import { splitKey } from "./unit.js";

const RESERVED = [MANIFEST, MANIFEST + SIGNATURE_SUFFIX, MANIFEST + PUBLIC_KEY_SUFFIX];

/** Why no file repository can publish a file under this name, as a sentence; undefined if one can. */
export function fileNameFault(name: string): string | undefined {
  return RESERVED.includes(name.split("/")[0] ?? "")
    ? "The repository's index has that name."
    : relativePathFault(name);
}

/** No host can have a file and a directory of one name. Gives the fault of each member key that would make one. */
export async function findFileClashes(
  db: Database,
  repository: string,
  keys: ReadonlySet<string>,
): Promise<Map<string, string>> {
  const exists = keys.size > 0 && (await readRevision(db, repository)) !== null;
  const asked = exists ? [...keys] : [];
  const held = await readMemberIds(db, repository, [
    ...new Set(asked.flatMap((key) => [key, ...parentsOf(key)])),
  ]);
  const fresh = asked.filter((key) => !held.has(key));
  const directories = new Set((await findMembersBelow(db, repository, fresh)).flatMap(parentsOf));
  return clashesAmong(keys, new Set(held.keys()), directories);
}

export function clashesAmong(
  keys: ReadonlySet<string>,
  held: ReadonlySet<string>,
  directories: ReadonlySet<string>,
): Map<string, string> {
  const faults = new Map<string, string>();
  for (const key of keys) {
    const file = parentsOf(key).find((parent) => keys.has(parent) || held.has(parent));
    if (file !== undefined)
      faults.set(key, `${JSON.stringify(splitKey(file).name)} is a file there, not a directory.`);
    else if (directories.has(key)) faults.set(key, "That is a directory there.");
  }
  return faults;
}
