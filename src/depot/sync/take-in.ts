import { sum } from "../../task/collections.js";
import type { Problem } from "../../task/errors.js";
import type { ReadRpm } from "../intake/read-batch.js";
import { BATCH_BYTES, BATCH_FILES, openReader } from "../intake/read-files.js";
import type { Job } from "../job.js";
import type { ScratchBlob } from "../scratch-file.js";
import { storeBlobs } from "../unit-store.js";
import { Batcher, type BatchLimits } from "./batcher.js";
import type { RemoteFile } from "./download-file.js";
import { type Downloading, downloadAll } from "./sync-run.js";

/** A file that was downloaded and matched its checksum. */
export interface Arrival<File> {
  readonly file: File;
  readonly blob: ScratchBlob;
  /** For a package, either what its header says or why that could not be read. */
  readonly rpm?: ReadRpm;
  readonly pack?: ScratchBlob;
  readonly problems?: readonly Problem[];
}

// Each commit flushes the disk, and a kill loses what came after the last one.
const COMMITS: BatchLimits = { items: 2500, bytes: 512 * 2 ** 20, lull: 750, wait: 5000, concurrency: 1 };

/**
 * Downloads files, reads those that are packages on other threads, and hands them to `commit` in batches.
 * The three run side by side. What has arrived is committed even if the task is cancelled.
 */
export async function takeIn<File extends RemoteFile>(
  run: Downloading,
  files: readonly File[],
  isRpm: (file: File) => boolean,
  commit: (arrivals: Arrival<File>[]) => Promise<void>,
): Promise<void> {
  const sizes = files.filter(isRpm).map(({ size = 0 }) => size);
  const reader = await openReader(run.task, Math.ceil(sizes.length / BATCH_FILES), sum(sizes));
  const copy = { scratch: run.scratch, blobRoot: run.home.blobs.root };
  // Packages that were read together share a pack, so they are committed together.
  const commits = new Batcher<Arrival<File>[]>(COMMITS, (groups) => commit(groups.flat()));
  const limits = {
    items: BATCH_FILES,
    bytes: BATCH_BYTES,
    lull: 250,
    wait: 1000,
    concurrency: reader.concurrency,
  };
  const reads = new Batcher<Arrival<File>>(limits, async (batch) => {
    const requests = batch.map(({ blob: { path, ...checked } }) => ({
      path,
      checked,
      isRpm: true,
      wantsMd5: false,
    }));
    const { files: results, pack } = await reader.read({ files: requests, copy, wantsSignatures: false });
    const arrivals = batch.map((arrival, index) => {
      const result = results[index] ?? { problems: [] };
      return { ...arrival, ...("problems" in result ? result : { rpm: result.rpm, pack }) };
    });
    await commits.add(arrivals, sum(batch.map(({ blob }) => blob.size)), batch.length);
  });
  try {
    await downloadAll(run, files, (file, blob) =>
      isRpm(file) ? reads.add({ file, blob }, blob.size) : commits.add([{ file, blob }], blob.size),
    );
  } finally {
    await reads
      .finish()
      .finally(() => commits.finish())
      .finally(() => reader.close());
  }
}

/** Moves the files and their packs into the blob store, held against gc. */
export function storeArrivals({ home, holder }: Job, arrivals: readonly Arrival<unknown>[]): Promise<void> {
  const blobs = new Set(arrivals.flatMap(({ blob, pack }) => (pack ? [blob, pack] : [blob])));
  return storeBlobs(home, holder, [...blobs]);
}
