import { type Feed, FetchError } from "../../clients/feed/feed.js";
import { groupBy } from "../../task/collections.js";
import { PubhouseError } from "../../task/errors.js";
import { type Database, inBatches } from "../database/database.js";
import type { Job } from "../job.js";
import type { DepotSettings } from "../settings.js";
import { completeArrivals } from "./complete.js";
import type { RemoteFile } from "./download-file.js";
import { FILE_ENTRY, YUM_ENTRY } from "./entry-files.js";
import { filesFailed } from "./feed-errors.js";
import { feedOf } from "./open-feed.js";
import { recallFeed } from "./remote-feeds.js";
import type { Downloading } from "./sync-run.js";
import { takeIn } from "./take-in.js";

interface DeferredFile extends RemoteFile {
  readonly sha256: string;
  readonly feed: string;
  readonly isRpm: boolean;
}

/**
 * Downloads deferred blobs, each from any feed that has listed it. Throws once all have been tried, if
 * some could not be had. `onProgress` is told how many have arrived.
 */
export async function fetchDeferred(
  job: Job,
  settings: DepotSettings,
  digests: readonly string[],
  onProgress: (done: number) => void = () => {},
): Promise<void> {
  const { home, task } = job;
  const sources = await readSources(home.db, digests);
  const missing = new Set(sources.map(({ sha256 }) => sha256));
  const errors = new Map<string, string>();
  const report: Downloading["report"] = {
    expect() {},
    advance() {},
    fail(_name, error, file) {
      if (!(error instanceof FetchError)) throw error;
      errors.set(file?.checksum?.digest ?? "", error.message);
    },
  };
  for (const [id, files] of groupBy(sources, ({ feed }) => feed)) {
    const left = (): DeferredFile[] => files.filter(({ sha256 }) => missing.has(sha256));
    if (left().length === 0) continue;
    const { config, mirrors } = await recallFeed(home.db, id);
    const feed = feedOf(config, task, settings);
    const fetchLeft = (): Promise<void> =>
      takeIn(
        { ...job, config, feed, report },
        left(),
        ({ isRpm }) => isRpm,
        async (arrivals) => {
          await completeArrivals(job, arrivals);
          for (const { blob } of arrivals) missing.delete(blob.sha256);
          const done = digests.length - missing.size;
          task.progress({ label: "Downloading", done, total: digests.length, unit: "items" });
          onProgress(done);
        },
      ).catch((error) => {
        // Another feed may still be up.
        if (!(error instanceof PubhouseError && error.code === "request-failed")) throw error;
        for (const { sha256 } of left()) if (!errors.has(sha256)) errors.set(sha256, error.message);
      });
    try {
      feed.useMirrors(mirrors);
      await fetchLeft();
      const [first] = left();
      if (first && (await hasNewMirrors(feed, first, mirrors))) await fetchLeft();
    } finally {
      await feed.close();
    }
  }
  if (missing.size > 0) throw filesFailed([...missing].map((sha256) => errors.get(sha256) ?? sha256));
}

/** A mirrorlist may have changed since the sync. */
async function hasNewMirrors(
  feed: Feed,
  { isRpm }: DeferredFile,
  tried: readonly string[],
): Promise<boolean> {
  try {
    await feed.open<unknown>(isRpm ? YUM_ENTRY : FILE_ENTRY);
  } catch (error) {
    if (!(error instanceof FetchError)) throw error;
  }
  return feed.mirrorUrls.some((url) => !tried.includes(url));
}

async function readSources(db: Database, digests: readonly string[]): Promise<DeferredFile[]> {
  const rows = await inBatches(digests, (batch) =>
    db
      .selectFrom("remote_blobs")
      .leftJoin("units", "units.blob", "remote_blobs.sha256")
      .select(["sha256", "feed", "href", "base"])
      .select(({ fn }) => [fn.max("units.size").as("size"), fn.count<number>("units.pack").as("packages")])
      .where("sha256", "in", batch)
      .groupBy(["sha256", "feed", "href", "base"])
      .execute(),
  );
  return rows.map(({ base, size, packages, ...row }) => ({
    ...row,
    base: base ?? undefined,
    size: size ?? undefined,
    checksum: { algorithm: "sha256", digest: row.sha256 },
    isRpm: packages > 0,
  }));
}
