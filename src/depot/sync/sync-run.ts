import pMap from "p-map";
import { type Feed, FetchError } from "../../clients/feed/feed.js";
import { maskUrl } from "../../clients/http/mask.js";
import { isTransient } from "../../clients/http/retry.js";
import { PubhouseError } from "../../task/errors.js";
import type { Database } from "../database/database.js";
import type { Job } from "../job.js";
import type { ImporterConfig } from "../plugins/importer-config.js";
import type { ScratchBlob } from "../scratch-file.js";
import { downloadFile, type RemoteFile } from "./download-file.js";
import { DEFAULT_DOWNLOADS } from "./open-feed.js";
import type { SyncReport } from "./report.js";

/** What fetching from one feed needs. */
export interface Downloading extends Job {
  readonly config: ImporterConfig;
  readonly feed: Feed;
  readonly report: Pick<SyncReport, "expect" | "advance"> & {
    fail(name: string, error: unknown, file?: RemoteFile): void;
  };
}

/** What the steps of one sync share. */
export interface SyncRun extends Downloading {
  readonly repository: string;
  readonly report: SyncReport;
  /** Records the feed for later downloads, and gives its id. Undefined if files are to be downloaded now. */
  readonly deferTo: ((tx: Database) => Promise<string>) | undefined;
  /** The keys of all that the feed offers and the filters let through. `remove_missing` spares these. */
  readonly offered: Set<string>;
}

export const MAX_DOWNLOADS = 64;
/** After this many files in a row for which no server could be reached, the rest is not tried. */
export const MAX_OUTAGES = 25;

/** Downloads side by side. A file that cannot be had is reported, and does not stop the others. */
export async function downloadAll<File extends RemoteFile>(
  { feed, scratch, config, report, task }: Downloading,
  files: readonly File[],
  receive: (file: File, blob: ScratchBlob) => Promise<void> | void,
): Promise<void> {
  let outages = 0;
  let fatal: { readonly error: unknown } | undefined;
  const download = async (file: File): Promise<void> => {
    task.throwIfCancelled();
    const blob = await downloadFile(feed, scratch, file).catch((error) => {
      report.fail(maskUrl(file.href), error, file);
      outages = error instanceof FetchError && error.failures.every(isTransient) ? outages + 1 : 0;
      if (outages >= MAX_OUTAGES)
        throw new PubhouseError("request-failed", `The feed has stopped answering. ${error.message}`);
    });
    report.advance(file.size);
    if (!blob) return;
    outages = 0;
    await receive(file, blob);
  };
  report.expect(files);
  // Even after a fatal error, the downloads under way must end before their directory goes.
  const guarded = (file: File): Promise<void> | undefined =>
    fatal
      ? undefined
      : download(file).catch((error) => {
          fatal ??= { error };
        });
  await pMap(files, guarded, {
    concurrency: Math.min(config.max_downloads ?? DEFAULT_DOWNLOADS, MAX_DOWNLOADS),
  });
  if (fatal) throw fatal.error;
}
