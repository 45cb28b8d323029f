import { type CheckReport, checkHome } from "../depot/check.js";
import { type ExportReport, exportTrees } from "../depot/export.js";
import type { SiteRenderer } from "../depot/export-site.js";
import { collectGarbage, type Freed } from "../depot/gc.js";
import { FileMemory } from "../depot/intake/file-memory.js";
import { repairBlobs } from "../depot/repair.js";
import { removeStaleUploads } from "../depot/uploads/stale-uploads.js";
import { expireReleases, holdWhatOpenReleasesKeep } from "../release/retention.js";
import { expireJobs } from "./hub/expire-jobs.js";
import type { TaskOptions } from "./options.js";
import { runTask } from "./run-task.js";
import { userPath } from "./user-path.js";

export interface GcOptions extends TaskOptions {
  /** In milliseconds. These beat the values of `pubhouse.yaml`. */
  readonly gracePeriod?: number;
  readonly retention?: number;
  readonly uploadExpiry?: number;
}

const UPLOAD_EXPIRY_MS = 7 * 24 * 3600 * 1000;

export function gc(
  options: GcOptions,
): Promise<Freed & { readonly expiredReleases: number; readonly jobs: number; readonly uploads: number }> {
  return runTask("gc", options, "read", async ({ home, task }, config) => {
    const cutoff = Date.now() - (options.retention ?? config.retention);
    const expiredReleases = await expireReleases(home, cutoff);
    const jobs = await expireJobs(home.db, cutoff);
    await holdWhatOpenReleasesKeep(home);
    await new FileMemory(home.path).forgetOlderThan(cutoff);
    const { uploads, bytes } = await removeStaleUploads(
      home,
      Date.now() - (options.uploadExpiry ?? UPLOAD_EXPIRY_MS),
    );
    const freed = await collectGarbage(home, task, options.gracePeriod ?? config.gracePeriod);
    return { expiredReleases, jobs, ...freed, uploads, bytes: freed.bytes + bytes };
  });
}

export function check(
  options: TaskOptions & { readonly repairFrom?: readonly string[] },
): Promise<CheckReport & { readonly repaired: number }> {
  return runTask("check", options, "read", async ({ home, task }) => {
    const { blobs, faults } = await checkHome(home, task);
    const directories = (options.repairFrom ?? []).map((directory) =>
      userPath(directory, task.cwd, task.env),
    );
    const restored = await repairBlobs(
      home,
      task,
      faults.flatMap(({ sha256 }) => sha256 ?? []),
      directories,
    );
    return {
      blobs,
      faults: faults.filter(({ sha256 = "" }) => !restored.has(sha256)),
      repaired: restored.size,
    };
  });
}

export function exportTo(
  directory: string,
  options: TaskOptions & { readonly publicUrl?: string; readonly renderSite: SiteRenderer },
): Promise<ExportReport> {
  return runTask("export", options, "read", ({ home, task }, config) =>
    exportTrees(home, task, userPath(directory, task.cwd, task.env), {
      ...config,
      publicUrl: options.publicUrl ?? config.publicUrl,
      renderSite: options.renderSite,
    }),
  );
}
