import { YUM_UNIT_TYPES } from "../../formats/pulp/unit-types.js";
import type { FeedRecord, Repomd } from "../../formats/repodata/read-repomd.js";
import { COMPS_TYPES, MODULE_TYPES } from "../unit.js";
import { choosePackages } from "./choose-packages.js";
import { withFeedErrors } from "./feed-errors.js";
import { FeedMetadata } from "./feed-metadata.js";
import { removeMissing, removeOld, withoutOld } from "./prune.js";
import type { Step } from "./report.js";
import { syncAdvisories } from "./sync-advisories.js";
import { syncPackages } from "./sync-packages.js";
import { syncComps, syncModules, syncOtherRecords } from "./sync-records.js";
import type { SyncRun } from "./sync-run.js";
import { syncTree } from "./sync-tree.js";

interface RecordStep {
  readonly step: Step;
  /** The record types that may hold it, best first. */
  readonly records: string[];
  readonly units: readonly string[];
  sync(run: SyncRun, metadata: FeedMetadata, record: FeedRecord): Promise<void>;
}

const RECORD_STEPS: readonly RecordStep[] = [
  { step: "modules", records: ["modules"], units: MODULE_TYPES, sync: syncModules },
  { step: "errata", records: ["updateinfo"], units: ["erratum"], sync: syncAdvisories },
  {
    step: "comps",
    records: ["group_gz", "group", "group_xz", "group_zst", "group_bz2"],
    units: COMPS_TYPES,
    sync: syncComps,
  },
];

export async function syncYum(run: SyncRun, repomd: Repomd): Promise<void> {
  const { report } = run;
  const metadata = new FeedMetadata(run, repomd);
  const listed = await report.step("metadata", async () => {
    const packages = wants(run, "rpm", "srpm")
      ? await withFeedErrors(() => choosePackages(run, metadata))
      : [];
    await syncOtherRecords(run, metadata);
    return packages;
  });
  // Metadata comes first: the feed may have replaced these files by the time that its packages are in.
  for (const { step, records, units, sync } of RECORD_STEPS) {
    const record = metadata.find(...records);
    if (!record || !wants(run, ...units)) continue;
    await report.step(step, () =>
      sync(run, metadata, record).catch((error) => report.fail(record.href, error)),
    );
  }
  await report.step("content", () =>
    withFeedErrors(async () => syncPackages(run, metadata, await withoutOld(run, listed))),
  );
  await syncKickstart(run);

  // What replaces the old content may be among the failures.
  if (report.failures.length > 0) return;
  await report.step("purge_duplicates", async () => {
    await removeMissing(run, YUM_UNIT_TYPES);
    await removeOld(run);
  });
}

export async function syncKickstart(run: SyncRun): Promise<void> {
  if (wants(run, "distribution")) await run.report.step("distribution", () => syncTree(run));
}

function wants({ config }: SyncRun, ...types: string[]): boolean {
  return types.some((type) => !config.type_skip_list?.includes(type));
}
