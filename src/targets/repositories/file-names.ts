import { MANIFEST, PUBLIC_KEY_SUFFIX, SIGNATURE_SUFFIX } from "../../depot/publications.js";
import { findMembersBelow } from "../../depot/repositories.js";
import { memberKey, splitKey } from "../../depot/unit.js";
import { relativePathFault } from "../../formats/relative-path.js";
import type { FileItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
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

  // No host can have a file and a directory of one name.
  for (const [dest, own] of groupBy(
    placements.filter((one) => !refused.has(one)),
    (one) => one.dest,
  )) {
    const { holdings } = await wishes.open(dest);
    const keys = new Set(own.map(({ item }) => memberKey("iso", item.name)));
    await holdings.load([...keys].flatMap((key) => [key, ...parentsOf(key)]));
    const fresh = holdings.repository ? [...keys].filter((key) => holdings.valueAt(key) === null) : [];
    const directories = new Set((await findMembersBelow(wishes.db, dest, fresh)).flatMap(parentsOf));
    for (const placement of own) {
      const key = memberKey("iso", placement.item.name);
      const file = parentsOf(key).find((parent) => keys.has(parent) || holdings.valueAt(parent) !== null);
      if (file !== undefined)
        refuse(placement, `${JSON.stringify(splitKey(file).name)} is a file there, not a directory.`);
      else if (directories.has(key)) refuse(placement, "That is a directory there.");
    }
  }
  return placements.filter((placement) => !refused.has(placement));
}

function parentsOf(key: string): string[] {
  const parts = key.split("/");
  return parts.slice(2).map((_, index) => parts.slice(0, index + 2).join("/"));
}
