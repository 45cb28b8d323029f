import { rm } from "node:fs/promises";
import pMap from "p-map";
import { batches } from "../../task/collections.js";
import type { Task } from "../../task/task.js";
import type { BlobStore } from "../blob-store.js";
import type { Database } from "../database/database.js";
import { requiredBlobs, sparedBlobs } from "../references.js";
import { type ScratchBlob, writeScratchBlob } from "../scratch-file.js";
import { findDeferred } from "../sync/deferred.js";

export interface CopiedBlobs {
  readonly blobs: number;
  /** How many of them were not there yet, and their size. */
  readonly copied: number;
  readonly bytes: number;
  /** Those that the records need, and that are missing or damaged at the source. */
  readonly faulty: readonly string[];
}

const PER_BATCH = 64;
const AT_ONCE = 8;

/** Copies the blobs that `db` refers to and `to` lacks, and checks each against its name. */
export async function copyBlobs(
  db: Database,
  from: BlobStore,
  to: BlobStore,
  scratch: string,
  task: Task,
): Promise<CopiedBlobs> {
  const report = { blobs: 0, copied: 0, bytes: 0, faulty: [] as string[] };
  const fetch = async (sha256: string): Promise<ScratchBlob[]> => {
    task.throwIfCancelled();
    const blob = await writeScratchBlob(scratch, await from.stream(sha256));
    if (blob.sha256 === sha256) return [blob];
    report.faulty.push(sha256);
    await rm(blob.path);
    return [];
  };
  for (let index = 0; index < 256; index++) {
    const prefix = index.toString(16).padStart(2, "0");
    const wanted = await sparedBlobs(db, prefix);
    if (wanted.size === 0) continue;
    const [offered, present] = [await from.sizesOf(wanted), await to.sizesOf(wanted)];
    // A hold may name a unit or a blob that is still to come, and a lazy sync leaves blobs at their feed.
    const absent = [...(await requiredBlobs(db, prefix))].filter(
      (digest) => !offered.has(digest) && !present.has(digest),
    );
    const deferred = await findDeferred(db, absent);
    report.faulty.push(...absent.filter((digest) => !deferred.has(digest)));
    const lacking = [...offered]
      .filter(([digest, size]) => present.get(digest) !== size)
      .map(([digest]) => digest);
    for (const batch of batches(lacking, PER_BATCH)) {
      const blobs = (await pMap(batch, fetch, { concurrency: AT_ONCE })).flat();
      await to.add(blobs);
      report.copied += blobs.length;
      for (const { size } of blobs) report.bytes += size;
    }
    report.blobs += offered.size;
    task.progress({ label: "Copying blobs", done: index + 1, total: 256, unit: "items" });
  }
  return report;
}
