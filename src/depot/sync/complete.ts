import type { Task } from "../../task/task.js";
import type { Home } from "../home.js";
import { readFiles, type SizedRequest } from "../intake/read-files.js";
import { type Job, withJob } from "../job.js";
import { findHolders } from "../members.js";
import { keyOf } from "../unit.js";
import { readUnits } from "../unit-store.js";
import { writeMembers } from "../write-members.js";
import { completeUnits, markArrived } from "./deferred.js";
import { type Arrival, storeArrivals } from "./take-in.js";

/** Stores blobs that were deferred. */
export async function completeArrivals(job: Job, arrivals: readonly Arrival<unknown>[]): Promise<void> {
  await storeArrivals(job, arrivals);
  const units = arrivals.flatMap(({ rpm }) => rpm?.unit ?? []);
  await job.home.db.transaction().execute(async (tx) => {
    const before = await readUnits(
      tx,
      units.map(({ id }) => id),
    );
    await completeUnits(tx, units);
    await markArrived(
      tx,
      arrivals.map(({ blob }) => blob.sha256),
    );
    // A package that is not what its feed called it moves to its own name.
    for (const unit of units) {
      const listedAs = keyOf(before.get(unit.id) ?? unit);
      for (const held of listedAs === keyOf(unit) ? [] : await findHolders(tx, [listedAs])) {
        if (held.unit.id !== unit.id) continue;
        await writeMembers(tx, held.repository, [
          { key: listedAs, unit: undefined },
          { key: keyOf(unit), unit, entry: {} },
        ]);
      }
    }
  });
}

/** Takes deferred blobs from local files that have their content. */
export function completeFromFiles(home: Home, task: Task, files: readonly SizedRequest[]): Promise<void> {
  return withJob(home, task, (job) => {
    const copy = { scratch: job.scratch, blobRoot: home.blobs.root };
    return readFiles(task, files, { copy, wantsSignatures: false }, (_batch, { files: results, pack }) => {
      const arrivals = results.flatMap((read) =>
        "problems" in read || !read.copy
          ? []
          : { file: read, blob: { ...read, path: read.copy }, rpm: read.rpm, pack },
      );
      return completeArrivals(job, arrivals);
    });
  });
}
