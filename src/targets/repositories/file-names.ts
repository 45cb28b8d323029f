import { fileNameFault } from "../../depot/file-names.js";
import { memberKey } from "../../depot/unit.js";
import type { FileItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
import type { Placement, Wishes } from "./wishes.js";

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
    const fault = fileNameFault(placement.item.name);
    if (fault !== undefined) refuse(placement, fault);
  }

  for (const [dest, own] of groupBy(
    placements.filter((one) => !refused.has(one)),
    (one) => one.dest,
  )) {
    const { holdings } = await wishes.open(dest);
    const clashes = await holdings.pathClashes(new Set(own.map(({ item }) => memberKey("iso", item.name))));
    for (const placement of own) {
      const fault = clashes.get(memberKey("iso", placement.item.name));
      if (fault !== undefined) refuse(placement, fault);
    }
  }
  return placements.filter((placement) => !refused.has(placement));
}
