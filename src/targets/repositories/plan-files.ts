import type { FileFacts } from "../../depot/intake/file-memory.js";
import { type FileFields, makeUnit, memberKey, packageKey, type Unit } from "../../depot/unit.js";
import type { FileItem, PushItem, RpmItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
import type { Problem } from "../../task/errors.js";
import type { FileExaminer, StagedFile } from "./examine-files.js";
import type { Incoming } from "./incoming.js";
import type { Placement, Wishes } from "./wishes.js";

type FilePlacement = Placement<RpmItem | FileItem>;

interface Job {
  readonly file: StagedFile;
  readonly placements: readonly FilePlacement[];
}

/** Wishes for packages and plain files. */
export async function planFiles(
  placements: readonly FilePlacement[],
  wishes: Wishes,
  examiner: FileExaminer,
  incoming: Incoming,
  allowUnsigned: boolean,
): Promise<void> {
  const jobs: Job[] = [];
  for (const [path, sharing] of groupBy(placements, ({ item }) => item.src)) {
    const isRpm = sharing.some(({ item }) => item.type === "rpm");
    const wantsMd5 = sharing.some(({ item }) => item.md5sum !== undefined);
    const file = examiner.recall(path, isRpm, wantsMd5);
    if (file) jobs.push({ file, placements: sharing });
  }
  await examiner.read(await filesToRead(jobs, wishes), incoming);
  await examiner.supplyDeferred(jobs.map(({ file }) => file));

  for (const { file, placements: sharing } of jobs) {
    const { facts } = file;
    if (!facts) continue;
    for (const placement of sharing) {
      const { item, dest } = placement;
      placement.sha256 = facts.sha256;
      wishes.problems.push(...checksumProblems(item, facts));
      if (item.type === "rpm") {
        placement.signingKey = facts.rpm?.keyId.slice(-8).toUpperCase() || undefined;
        if (!placement.signingKey && !allowUnsigned) {
          wishes.problems.push({
            file: item.src,
            message: "Is not signed.",
            cure: "Sign it, or pass --allow-unsigned.",
          });
        }
      }
      const { key, id, unit = file.unit } = wishFor(item, facts);
      if (unit) wishes.wantUnit(dest, key, unit, placement);
      else wishes.want(dest, key, id, placement);
    }
  }
}

/** All but those that are remembered, and are in every one of their destinations. */
async function filesToRead(jobs: readonly Job[], wishes: Wishes): Promise<StagedFile[]> {
  const unsettled = new Set(jobs.map(({ file }) => file).filter(({ facts }) => !facts));
  const claims: { file: StagedFile; dest: string; key: string; id: string }[] = [];
  for (const { file, placements } of jobs) {
    if (!file.facts) continue;
    for (const { item, dest } of placements) {
      const { key, id, unit } = wishFor(item, file.facts);
      claims.push({ file, dest, key, id: unit ? wishes.store.valueFor(unit) : id });
    }
  }
  for (const [dest, own] of groupBy(claims, (claim) => claim.dest)) {
    const { holdings } = await wishes.open(dest);
    await holdings.load(own.map(({ key }) => key));
    for (const { file, key, id } of own) if (holdings.valueAt(key) !== id) unsettled.add(file);
  }
  return [...unsettled];
}

function wishFor(item: RpmItem | FileItem, facts: FileFacts): { key: string; id: string; unit?: Unit } {
  if (item.type === "rpm") return { key: packageKey(facts.rpm?.fileName ?? ""), id: facts.sha256 };
  const fields: FileFields = {
    description: item.description,
    version: item.version,
    display_order: item.displayOrder,
  };
  const unit = makeUnit("iso", item.name, fields, facts);
  return { key: memberKey("iso", item.name), id: unit.id, unit };
}

export function checksumProblems(
  item: PushItem,
  found: { readonly sha256: string; readonly md5?: string },
): Problem[] {
  const problems: Problem[] = [];
  const compare = (algorithm: string, stated: string | undefined, actual: string | undefined): void => {
    if (stated === undefined || stated.toLowerCase() === actual) return;
    const message = `Has the ${algorithm} ${actual}, not the stated ${stated}.`;
    problems.push({ file: item.src, message, cure: "Fetch the file again, or correct its checksum." });
  };
  compare("SHA-256", item.sha256sum, found.sha256);
  compare("MD5", item.md5sum, found.md5);
  return problems;
}
