import {
  type ListedPackage,
  readChangelog,
  readFileList,
  readPrimaryPackage,
} from "../../formats/repodata/read-packages.js";
import { checksumOf, type FeedRecord } from "../../formats/repodata/read-repomd.js";
import type { RpmFile } from "../../formats/rpm/files.js";
import { formatNevra } from "../../formats/rpm/nevra.js";
import type { ChangelogEntry } from "../../formats/rpm/package.js";
import type { XmlElement } from "../../formats/xml/read.js";
import { packageUnit } from "../intake/package-unit.js";
import type { Job } from "../job.js";
import { PackWriter } from "../packs.js";
import type { BlobRef, ScratchBlob } from "../scratch-file.js";
import type { Unit } from "../unit.js";
import { storeBlobs } from "../unit-store.js";
import type { FeedMetadata } from "./feed-metadata.js";
import { Spool } from "./spool.js";

export interface Undescribed {
  readonly listed: ListedPackage;
  readonly blob: BlobRef;
}

export interface Described {
  readonly listed: ListedPackage;
  readonly unit: Unit;
}

const PACKAGES_PER_PACK = 500;

/**
 * Makes units from what the feed says of these packages, without reading the packages themselves. The
 * three documents may list them in any order. Each batch's pack is stored before the batch is given.
 */
export async function* describePackages(
  job: Job,
  metadata: FeedMetadata,
  packages: readonly Undescribed[],
): AsyncGenerator<Described[]> {
  if (packages.length === 0) return;
  const wanted = new Map(packages.map((one) => [one.listed.checksum.digest, one]));
  const files = new Spool<RpmFile[]>(job.scratch);
  const changelogs = new Spool<ChangelogEntry[]>(job.scratch);
  const gather = async (
    type: string,
    root: string,
    take: (id: string, element: XmlElement) => void,
  ): Promise<void> => {
    const record = metadata.find(type);
    for await (const elements of record ? metadata.elements(record, root) : []) {
      for (const element of elements) {
        const id = element.attributes.pkgid?.toLowerCase() ?? "";
        if (wanted.has(id)) take(id, element);
      }
    }
  };
  try {
    await gather("filelists", "filelists", (id, element) => files.add(id, readFileList(element)));
    await gather("other", "otherdata", (id, element) => changelogs.add(id, readChangelog(element)));

    let pack = new PackWriter();
    const batch: Described[] = [];
    for await (const elements of metadata.elements(metadata.find("primary") as FeedRecord, "metadata")) {
      for (const element of elements) {
        const id = checksumOf(element)?.digest ?? "";
        const { listed, blob } = wanted.get(id) ?? {};
        const rpm = listed && readPrimaryPackage(element);
        if (!rpm || !blob || formatNevra(rpm) !== formatNevra(listed)) continue;
        wanted.delete(id);
        const whole = {
          ...rpm,
          files: files.get(id)[0] ?? rpm.files,
          changelog: changelogs.get(id)[0] ?? [],
        };
        batch.push({ listed, unit: packageUnit(whole, blob, [], pack) });
      }
      if (batch.length < PACKAGES_PER_PACK) continue;
      yield await withPack(job, pack, batch.splice(0));
      pack = new PackWriter();
    }
    if (batch.length > 0) yield await withPack(job, pack, batch);
  } finally {
    files.close();
    changelogs.close();
  }
}

async function withPack(
  { home, holder, scratch }: Job,
  pack: PackWriter,
  batch: Described[],
): Promise<Described[]> {
  const blob = (await pack.write(scratch)) as ScratchBlob;
  await storeBlobs(home, holder, [blob]);
  return batch.map(({ listed, unit }) => ({ listed, unit: { ...unit, pack: blob.sha256 } }));
}
