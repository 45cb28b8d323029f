import { createHash } from "node:crypto";
import { COMPS_TYPES, makeUnit, memberKey, type Unit } from "../../depot/unit.js";
import type { PlanningRun } from "../../release/target.js";
import type { CompsItem, ModulemdItem, ProductIdItem } from "../../sources/push-item.js";
import { readTextFile } from "../../sources/read-text-file.js";
import { groupBy } from "../../task/collections.js";
import { problemsOf } from "../../task/errors.js";
import { fileChunks } from "../../task/file-chunks.js";
import type { Incoming } from "./incoming.js";
import { checksumProblems } from "./plan-files.js";
import type { Placement, Wishes } from "./wishes.js";

type MetadataItem = CompsItem | ModulemdItem | ProductIdItem;

/** Wishes for groups, modules and product certificates. */
export async function planMetadata(
  placements: readonly Placement<MetadataItem>[],
  wishes: Wishes,
  incoming: Incoming,
  run: PlanningRun,
): Promise<void> {
  for (const sharing of groupBy(placements, ({ item }) => `${item.type} ${item.src}`).values()) {
    try {
      const units = await readUnits((sharing[0] as Placement<MetadataItem>).item, incoming, run);
      for (const placement of sharing) {
        for (const unit of units)
          wishes.wantUnit(placement.dest, memberKey(unit.type, unit.name), unit, placement);
      }
    } catch (error) {
      wishes.problems.push(...problemsOf(error));
    }
  }
  const comps = placements.filter(({ item }) => item.type === "comps");
  for (const [dest, own] of groupBy(comps, (placement) => placement.dest))
    await dropOtherComps(dest, own[0], wishes);
}

async function readUnits(
  { type, src }: MetadataItem,
  incoming: Incoming,
  { warn }: PlanningRun,
): Promise<Unit[]> {
  const text = await readTextFile(src);
  if (type === "comps") {
    const { readComps } = await import("../../formats/comps/read.js");
    return readComps(text, src, warn).map((entry) => makeUnit(entry.type, entry.id, entry.fields));
  }
  if (type === "modulemd") {
    const { readModules } = await import("../../formats/modules/read.js");
    return readModules(text, src, warn).map((one) =>
      makeUnit(one.type, one.id, { ...one.fields, text: one.text }),
    );
  }
  const bytes = Buffer.from(text);
  const blob = { sha256: createHash("sha256").update(bytes).digest("hex"), size: bytes.length };
  incoming.addSource(blob.sha256, bytes);
  return [makeUnit("yum_repo_metadata_file", "productid", {}, blob)];
}

// A comps file describes all of a repository's groups, as it does for pubtools and createrepo_c.
async function dropOtherComps(dest: string, from: Placement | undefined, wishes: Wishes): Promise<void> {
  const { holdings, wishes: wanted, exclusive } = await wishes.open(dest);
  for (const type of COMPS_TYPES) {
    exclusive.push(memberKey(type, ""));
    for (const key of await holdings.keysOfType(type)) {
      if (!wanted.has(key)) wishes.want(dest, key, null, from);
    }
  }
}

/** Hashes the files of items that are read as text, and checks what their sources stated. */
export async function checkTextFiles(placements: readonly Placement[], wishes: Wishes): Promise<void> {
  for (const [src, sharing] of groupBy(placements, ({ item }) => item.src)) {
    if (src === undefined) continue;
    const sha256 = createHash("sha256");
    const md5 = sharing.some(({ item }) => item.md5sum !== undefined) ? createHash("md5") : undefined;
    try {
      for await (const chunk of fileChunks(src)) for (const hash of [sha256, md5]) hash?.update(chunk);
    } catch (error) {
      wishes.problems.push(...problemsOf(error));
      continue;
    }
    const found = { sha256: sha256.digest("hex"), md5: md5?.digest("hex") };
    for (const placement of sharing) {
      placement.sha256 = found.sha256;
      wishes.problems.push(...checksumProblems(placement.item, found));
    }
  }
}
