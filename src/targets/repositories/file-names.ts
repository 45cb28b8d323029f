import { findMembersBelow } from "../../depot/members.js";
import { MANIFEST, PUBLIC_KEY_SUFFIX, SIGNATURE_SUFFIX } from "../../depot/publications.js";
import { memberKey, splitKey } from "../../depot/unit.js";
import { parentsOf, relativePathFault } from "../../formats/relative-path.js";
import type { FileItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
import type { Holdings } from "./holdings.js";
import type { Placement, Wishes } from "./wishes.js";

const RESERVED = [MANIFEST, MANIFEST + SIGNATURE_SUFFIX, MANIFEST + PUBLIC_KEY_SUFFIX];

/** Gives the placements whose names can be paths in their repositories, and reports the others. */
export async function checkFileNames(
  placements: readonly Placement<FileItem>[],
  wishes: Wishes,
): Promise<Placement<FileItem>[]> {
  const refused = new Set<Placement<FileItem>>();
  const refuse = (placement: Placement<FileItem>, fault: string): void => {
    refused.add(placement);
    const message = `Cannot be published as ${JSON.stringify(placement.item.name)} in ${placement.dest}. ${fault}`;
    wishes.problems.push({ file: placement.item.src, message, cure: "Give it another name." });
  };
  for (const placement of placements) {
    const { name } = placement.item;
    const fault = RESERVED.includes(name.split("/")[0] ?? "")
      ? "The repository's index has that name."
      : relativePathFault(name);
    if (fault !== undefined) refuse(placement, fault);
  }

  for (const [dest, own] of groupBy(
    placements.filter((one) => !refused.has(one)),
    (one) => one.dest,
  )) {
    const { holdings } = await wishes.open(dest);
    const clashes = await findPathClashes(
      holdings,
      new Set(own.map(({ item }) => memberKey("iso", item.name))),
    );
    for (const placement of own) {
      const fault = clashes.get(memberKey("iso", placement.item.name));
      if (fault !== undefined) refuse(placement, fault);
    }
  }
  return placements.filter((placement) => !refused.has(placement));
}

/** No host can have a file and a directory of one name. Gives the fault of each key that would make one. */
export async function findPathClashes(
  holdings: Holdings,
  keys: ReadonlySet<string>,
): Promise<Map<string, string>> {
  await holdings.load([...keys].flatMap((key) => [key, ...parentsOf(key)]));
  const fresh = holdings.repository ? [...keys].filter((key) => holdings.valueAt(key) === null) : [];
  const directories = new Set((await findMembersBelow(holdings.db, holdings.id, fresh)).flatMap(parentsOf));
  const faults = new Map<string, string>();
  for (const key of keys) {
    const file = parentsOf(key).find((parent) => keys.has(parent) || holdings.valueAt(parent) !== null);
    if (file !== undefined)
      faults.set(key, `${JSON.stringify(splitKey(file).name)} is a file there, not a directory.`);
    else if (directories.has(key)) faults.set(key, "That is a directory there.");
  }
  return faults;
}
