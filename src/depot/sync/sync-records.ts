import { setImmediate } from "node:timers/promises";
import { readComps } from "../../formats/comps/read.js";
import { readModules } from "../../formats/modules/read.js";
import type { FeedRecord } from "../../formats/repodata/read-repomd.js";
import { type Problem, problemsOf } from "../../task/errors.js";
import { keyOf, type MetadataFileFields, makeUnit, type Unit } from "../unit.js";
import { storeBlobs } from "../unit-store.js";
import type { FeedMetadata } from "./feed-metadata.js";
import { addUnits } from "./link-units.js";
import type { SyncRun } from "./sync-run.js";

// What a publish makes anew, in any of its forms. A feed's own copy would describe other content than ours.
const REMADE = /^(primary|filelists|other|group|updateinfo|modules)([_-]|$)|_(zck|db)$/;
const DELTAS = /^(prestodelta|deltainfo)/;

export async function syncComps(run: SyncRun, metadata: FeedMetadata, record: FeedRecord): Promise<void> {
  const entries = readComps(await metadata.text(record), record.href, run.report.warn, { lenient: true });
  await addUnits(
    run,
    entries.map(({ type, id, fields }) => makeUnit(type, id, fields)),
  );
}

/** Reads a document at a time, so that a bad one costs only itself, as it does for dnf. */
export async function syncModules(run: SyncRun, metadata: FeedMetadata, record: FeedRecord): Promise<void> {
  const units = new Map<string, Unit>();
  let linesBefore = 0;
  for (const text of (await metadata.text(record)).split(/^(?=---(?:\s|$))/m)) {
    const warn = ({ line = 1, message }: Problem, outcome = ""): void =>
      run.report.warn({ file: record.href, line: linesBefore + line, message: message + outcome });
    try {
      const isBlank = text.split("\n").every((line) => /^(---|\.\.\.|%.*)?\s*(#.*)?$/.test(line));
      for (const { type, id, fields, text: own } of isBlank ? [] : readModules(text, record.href, warn)) {
        const unit = makeUnit(type, id, { ...fields, text: own });
        units.set(keyOf(unit), unit);
      }
    } catch (error) {
      for (const problem of problemsOf(error)) warn(problem, " The document is left out.");
    }
    linesBefore += text.split("\n").length - 1;
    await setImmediate(undefined, { signal: run.task.signal });
  }
  await addUnits(run, [...units.values()]);
}

/** The records that mean nothing to us, such as `productid` and `appstream`, are carried byte for byte. */
export async function syncOtherRecords(run: SyncRun, metadata: FeedMetadata): Promise<void> {
  const { home, holder, report, config } = run;
  const skips = (type: string): boolean => config.type_skip_list?.includes(type) ?? false;
  for (const record of metadata.repomd.records.values()) {
    const { type, href } = record;
    if (REMADE.test(type)) continue;
    if (DELTAS.test(type)) {
      if (!skips("drpm"))
        report.warn({ file: href, message: "Delta RPMs are left out. Clients fetch whole packages." });
    } else if (!/^\w[\w.+-]{0,99}$/.test(type)) {
      report.warn({
        file: href,
        message: `Is left out, because its type ${JSON.stringify(type)} cannot name a file.`,
      });
    } else if (!skips("yum_repo_metadata_file")) {
      try {
        const blob = await metadata.download(record);
        const fields: MetadataFileFields = {
          suffix: /(\.[a-z][a-z\d]{0,5}){1,2}$/i.exec(href)?.[0],
          open: href.endsWith(".gz") ? await metadata.unpacked(record) : undefined,
        };
        await storeBlobs(home, holder, [blob]);
        await addUnits(run, [makeUnit("yum_repo_metadata_file", type, fields, blob)]);
      } catch (error) {
        report.fail(href, error);
      }
    }
  }
}
