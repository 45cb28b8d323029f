import { FetchError } from "../../clients/feed/feed.js";
import { isTransient } from "../../clients/http/retry.js";
import { relativePathFault } from "../../formats/relative-path.js";
import { readTreeinfo, type Treeinfo } from "../../formats/treeinfo.js";
import { compareText } from "../../task/collections.js";
import { problemsOf } from "../../task/errors.js";
import { keysOfType, scanMembers } from "../members.js";
import { PACKAGE_KEYS } from "../publications.js";
import { type BlobRef, writeScratchBlob } from "../scratch-file.js";
import { type DistributionFields, keyOf, makeUnit, treeFilesOf, type Unit } from "../unit.js";
import { hold, storeBlobs } from "../unit-store.js";
import type { RemoteFile } from "./download-file.js";
import { addUnits } from "./link-units.js";
import { removeMembers } from "./prune.js";
import { downloadAll, type SyncRun } from "./sync-run.js";

const TREEINFO_NAMES = [".treeinfo", "treeinfo"];
export const MAX_TREEINFO_BYTES = 1024 * 1024;

/** Syncs the feed's kickstart tree, if it has one. It replaces the repository's, whole or not at all. */
export async function syncTree(run: SyncRun): Promise<void> {
  const { home, holder, report } = run;
  const old: Unit[] = [];
  for await (const { unit } of scanMembers(home.db, run.repository, keysOfType("distribution")))
    old.push(unit);
  const found = await findTreeinfo(run);
  if (found === "unknown") for (const unit of old) run.offered.add(keyOf(unit));
  if (typeof found === "string") return;

  const { name, tree } = found;
  const blob = await writeScratchBlob(run.scratch, [Buffer.from(tree.text)]);
  await storeBlobs(home, holder, [blob]);
  // An image with no checksum is taken to be unchanged for as long as the treeinfo is.
  const before = old.filter((unit) => unit.blob === blob.sha256).flatMap(treeFilesOf);
  const files = new Map<string, BlobRef>([[name, blob]]);
  const wanted: RemoteFile[] = [];
  for (const [href, checksum] of tree.files) {
    const fault =
      relativePathFault(href) ?? (isOurs(href) ? "A publish writes that path itself." : undefined);
    if (fault) {
      report.warn({ file: name, message: `${JSON.stringify(href)} is left out. ${fault}` });
      continue;
    }
    const sha256 =
      checksum?.algorithm === "sha256" ? checksum.digest : before.find(({ path }) => path === href)?.sha256;
    if (sha256) await hold(home.db, holder, [sha256]);
    const size = sha256 && (await home.blobs.sizeOf(sha256));
    if (sha256 && typeof size === "number") files.set(href, { sha256, size });
    else wanted.push({ href, checksum });
  }
  await downloadAll(run, wanted, async ({ href }, image) => {
    await storeBlobs(home, holder, [image]);
    files.set(href, image);
  });
  if (wanted.some(({ href }) => !files.has(href))) {
    const message = "The kickstart tree is incomplete, and is left out.";
    return report.warn({
      file: name,
      message,
      cure: 'To sync without it, add "distribution" to type_skip_list.',
    });
  }
  const unit = treeUnit(tree, files, blob);
  await addUnits(run, [unit]);
  await removeMembers(
    run,
    old.map(keyOf).filter((key) => key !== keyOf(unit)),
  );
}

async function findTreeinfo({
  feed,
  report,
}: SyncRun): Promise<{ name: string; tree: Treeinfo } | "none" | "unknown"> {
  for (const name of TREEINFO_NAMES) {
    try {
      return { name, tree: readTreeinfo((await feed.probe(name, MAX_TREEINFO_BYTES)).toString(), name) };
    } catch (error) {
      // Some hosts answer every path with a page.
      if (!(error instanceof FetchError)) for (const problem of problemsOf(error)) report.warn(problem);
      else if (error.failures.some(isTransient)) {
        report.warn({ message: `The feed may have a kickstart tree, which is not synced. ${error.message}` });
        return "unknown";
      }
    }
  }
  return "none";
}

function isOurs(path: string): boolean {
  return (
    /^(repodata(\/|$)|Packages$|Packages\/.*\.rpm$)/.test(path) ||
    [PACKAGE_KEYS, ...TREEINFO_NAMES].includes(path)
  );
}

function treeUnit(tree: Treeinfo, files: ReadonlyMap<string, BlobRef>, treeinfo: BlobRef): Unit {
  const { family, variant, version, arch, timestamp, packagedir } = tree;
  const id = ["ks", family, variant, version, arch].join("-");
  const listed = [...files]
    .sort(([a], [b]) => compareText(a, b))
    .map(([relativepath, { sha256, size }]) => ({
      relativepath,
      checksumtype: "sha256" as const,
      checksum: sha256,
      size,
    }));
  const fields: DistributionFields = {
    id,
    family,
    variant,
    version,
    arch,
    timestamp,
    packagedir,
    files: listed,
  };
  return makeUnit("distribution", id, fields, treeinfo);
}
