import { maskUrl } from "../../clients/http/mask.js";
import { formatChecksum } from "../../formats/checksum.js";
import type { ListedPackage } from "../../formats/repodata/read-packages.js";
import { formatNevra } from "../../formats/rpm/nevra.js";
import { isRefusedAsNoRpm } from "../../formats/rpm/refusals.js";
import { batches } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import { type Database, inBatches, insertRows } from "../database/database.js";
import { signatureFault } from "../plugins/signature-filter.js";
import { fieldsOf, type RpmFields, type Unit } from "../unit.js";
import { hold, insertUnits, readUnits } from "../unit-store.js";
import { type Described, describePackages, type Undescribed } from "./describe-packages.js";
import type { FeedMetadata } from "./feed-metadata.js";
import { linkUnits, UNITS_PER_TRANSACTION } from "./link-units.js";
import { insertDeferred } from "./remote-feeds.js";
import type { SyncRun } from "./sync-run.js";
import { type Arrival, storeArrivals, takeIn } from "./take-in.js";

/** Brings packages into the repository: from the depot where it has them, and else now or later from the feed. */
export async function syncPackages(
  run: SyncRun,
  metadata: FeedMetadata,
  packages: readonly ListedPackage[],
): Promise<void> {
  const { db } = run.home;
  const now: ListedPackage[] = [];
  const later: Undescribed[] = [];
  for (const batch of batches(packages, UNITS_PER_TRANSACTION)) {
    run.task.throwIfCancelled();
    for (const listed of await linkKnown(run, batch)) {
      const { checksum, size } = listed;
      // A blob is known by its SHA-256, and served with its size.
      if (run.deferTo && checksum.algorithm === "sha256" && size)
        later.push({ listed, blob: { sha256: checksum.digest, size } });
      else now.push(listed);
    }
  }
  for await (const described of describePackages(run, metadata, later)) {
    await db.transaction().execute((tx) => defer(tx, run, described));
  }

  const unreadable: Undescribed[] = [];
  await takeIn(
    run,
    now,
    () => true,
    async (arrivals) => {
      const kept = arrivals.filter((arrival) => isKept(run, arrival));
      await storeArrivals(run, kept);
      for (const { file, blob, rpm } of kept) if (!rpm) unreadable.push({ listed: file, blob });
      await add(
        run,
        kept.flatMap(({ file, rpm }) => (rpm ? { listed: file, unit: rpm.unit } : [])),
      );
    },
  );
  for await (const described of describePackages(run, metadata, unreadable)) await add(run, described);
}

/** Links the packages that the depot has a unit for. Gives the others. */
async function linkKnown(run: SyncRun, packages: readonly ListedPackage[]): Promise<ListedPackage[]> {
  const { home, holder } = run;
  const ids = await idsOf(home.db, packages);
  const query = home.db.selectFrom("units").select("id");
  const found = await inBatches(
    ids.flatMap((id) => id ?? []),
    (batch) => query.where("id", "in", batch).execute(),
  );
  if (found.length === 0) return [...packages];
  await hold(
    home.db,
    holder,
    found.map(({ id }) => id),
  );
  const units = await readUnits(
    home.db,
    found.map(({ id }) => id),
  );
  const sizes = await home.blobs.sizesOf(units.keys());

  const unknown: ListedPackage[] = [];
  const present: Unit[] = [];
  const absent: Described[] = [];
  for (const [index, listed] of packages.entries()) {
    const unit = units.get(ids[index] ?? "");
    const size = unit && sizes.get(unit.id);
    if (unit && size === unit.size) present.push(unit);
    else if (unit && size === undefined && run.deferTo) absent.push({ listed, unit });
    else unknown.push(listed);
  }
  const allowed = present.filter((unit) =>
    passesSignatureFilter(run, unit.name, fieldsOf<RpmFields>(unit).key_ids),
  );
  await home.db.transaction().execute(async (tx) => {
    await linkUnits(tx, run, allowed);
    await defer(tx, run, absent);
  });
  return unknown;
}

/** Each package's SHA-256, if the feed states it or an earlier sync found it out. */
async function idsOf(db: Database, packages: readonly ListedPackage[]): Promise<(string | undefined)[]> {
  const others = packages.flatMap(({ checksum }) =>
    checksum.algorithm === "sha256" ? [] : formatChecksum(checksum),
  );
  const rows = await inBatches(others, (batch) =>
    db.selectFrom("blob_checksums").selectAll().where("checksum", "in", batch).execute(),
  );
  const known = new Map(rows.map(({ checksum, sha256 }) => [checksum, sha256]));
  return packages.map(({ checksum }) =>
    checksum.algorithm === "sha256" ? checksum.digest : known.get(formatChecksum(checksum)),
  );
}

async function defer(tx: Database, run: SyncRun, packages: readonly Described[]): Promise<void> {
  await insertDeferred(
    tx,
    run,
    packages.map(({ listed, unit }) => ({ unit, location: listed })),
  );
  await linkUnits(
    tx,
    run,
    packages.map(({ unit }) => unit),
  );
}

async function add(run: SyncRun, packages: readonly Described[]): Promise<void> {
  const units = packages.map(({ unit }) => unit);
  const checksums = packages.flatMap(({ listed: { checksum }, unit }) =>
    checksum.algorithm === "sha256" ? [] : { checksum: formatChecksum(checksum), sha256: unit.id },
  );
  await run.home.db.transaction().execute(async (tx) => {
    await insertUnits(tx, units);
    await insertRows(tx, "blob_checksums", checksums, "keep-old");
    await linkUnits(tx, run, units);
  });
}

/** Decides on a package that has the checksum which the feed states, and reports what is odd about it. */
function isKept(run: SyncRun, { file: listed, rpm, problems = [] }: Arrival<ListedPackage>): boolean {
  const { report } = run;
  const file = maskUrl(listed.href);
  const name = formatNevra(listed);
  if (problems.some(isRefusedAsNoRpm)) {
    report.fail(file, new InputError({ file, message: "Is not an RPM package." }));
    return false;
  }
  if (!passesSignatureFilter(run, name, rpm?.keyIds ?? [])) return false;
  for (const { message } of rpm?.warnings ?? []) report.warn({ file, message });
  for (const { message } of problems)
    report.warn({ file, message: `${message} It is listed as the feed describes it.` });
  if (rpm && rpm.unit.name !== name)
    report.warn({
      file,
      message: `The feed calls it ${name}, but it is ${rpm.unit.name}, and is listed as that.`,
    });
  return true;
}

function passesSignatureFilter(
  { config, report }: SyncRun,
  name: string,
  keyIds: readonly string[],
): boolean {
  const fault = signatureFault(keyIds, config, name);
  if (fault) report.warn({ message: `${fault.message} It is left out.` });
  return fault === undefined;
}
