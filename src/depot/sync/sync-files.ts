import type { ManifestEntry } from "../../formats/pulp-manifest.js";
import { parentsOf } from "../../formats/relative-path.js";
import { batches } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import { fileNameFault, findFileClashes } from "../file-names.js";
import { readMembers } from "../members.js";
import { MANIFEST } from "../publications.js";
import { makeUnit, memberKey, type Unit } from "../unit.js";
import { hold, insertUnits } from "../unit-store.js";
import type { RemoteFile } from "./download-file.js";
import { linkUnits, UNITS_PER_TRANSACTION } from "./link-units.js";
import { removeMissing } from "./prune.js";
import { insertDeferred } from "./remote-feeds.js";
import type { SyncRun } from "./sync-run.js";
import { storeArrivals, takeIn } from "./take-in.js";

interface WantedFile extends RemoteFile {
  readonly unit: Unit;
}

export async function syncFiles(run: SyncRun, manifest: readonly ManifestEntry[]): Promise<void> {
  const { report } = run;
  const entries = await report.step("metadata", () => publishable(run, manifest));
  await report.step("content", async () => {
    const wanted: WantedFile[] = [];
    for (const batch of batches(entries, UNITS_PER_TRANSACTION))
      wanted.push(...(await linkOrDefer(run, batch)));
    await takeIn(
      run,
      wanted,
      () => false,
      async (arrivals) => {
        await storeArrivals(run, arrivals);
        const units = arrivals.map(({ file }) => file.unit);
        await run.home.db.transaction().execute(async (tx) => {
          await insertUnits(tx, units);
          await linkUnits(tx, run, units, "as-is");
        });
      },
    );
  });
  if (report.failures.length === 0) await removeMissing(run, ["iso"]);
}

async function publishable(
  { home, repository, config, report }: SyncRun,
  manifest: readonly ManifestEntry[],
): Promise<ManifestEntry[]> {
  const byKey = new Map<string, ManifestEntry>();
  for (const entry of manifest) {
    const { name, sha256 } = entry;
    const key = memberKey("iso", name);
    const fault = fileNameFault(name);
    const earlier = byKey.get(key)?.sha256 ?? sha256;
    if (earlier !== sha256)
      report.warn({
        file: MANIFEST,
        message: `Lists ${name} twice. ${sha256} is taken, and ${earlier} is not.`,
      });
    if (fault) report.warn({ file: MANIFEST, message: `${name} is left out. ${fault}` });
    else byKey.set(key, entry);
  }
  // With `remove_missing`, whatever else the repository holds is about to go.
  const clashes = config.remove_missing
    ? new Map<string, string>()
    : await findFileClashes(home.db, repository, new Set(byKey.keys()));
  return [...byKey].flatMap(([key, entry]) => {
    const isBelowFile = parentsOf(key).some((parent) => byKey.has(parent));
    const message = isBelowFile ? "Lies under a name which is a file in the manifest." : clashes.get(key);
    if (message) report.fail(entry.name, new InputError({ file: entry.name, message }));
    return message ? [] : entry;
  });
}

/** Gives the files that must be downloaded now. */
async function linkOrDefer(run: SyncRun, entries: readonly ManifestEntry[]): Promise<WantedFile[]> {
  const { home, holder, repository } = run;
  run.task.throwIfCancelled();
  await hold(
    home.db,
    holder,
    entries.map(({ sha256 }) => sha256),
  );
  const members = await readMembers(
    home.db,
    repository,
    entries.map(({ name }) => memberKey("iso", name)),
  );
  const held = new Map(members.map(({ unit }) => [unit.name, unit]));
  const sizes = await home.blobs.sizesOf(entries.map(({ sha256 }) => sha256));
  const present: Unit[] = [];
  const absent: WantedFile[] = [];
  const now: WantedFile[] = [];
  for (const { name, sha256, size } of entries) {
    // A member with the same content keeps its description.
    const member = held.get(name);
    const unit =
      member?.blob === sha256 && member.size === size ? member : makeUnit("iso", name, {}, { sha256, size });
    const stored = sizes.get(sha256);
    const file = { unit, href: name, size, checksum: { algorithm: "sha256", digest: sha256 } };
    if (stored === size) present.push(unit);
    else (run.deferTo && stored === undefined ? absent : now).push(file);
  }
  await home.db.transaction().execute(async (tx) => {
    await insertUnits(tx, present);
    await insertDeferred(
      tx,
      run,
      absent.map((file) => ({ unit: file.unit, location: file })),
    );
    await linkUnits(tx, run, [...present, ...absent.map(({ unit }) => unit)], "as-is");
  });
  return now;
}
