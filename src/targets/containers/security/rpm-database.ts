import { copyFile } from "node:fs/promises";
import Libsql from "libsql";
import { type InstalledPackage, readRpmRecord } from "../../../formats/sbom/installed.js";
import { InputError, messageOf } from "../../../task/errors.js";

/** Reads a scratch copy of `rpmdb.sqlite`. `log` is its write-ahead log, which may hold the last changes. */
export async function readRpmDatabase(
  file: string,
  log: string | undefined,
  place: string,
): Promise<InstalledPackage[]> {
  if (log !== undefined && log !== `${file}-wal`) await copyFile(log, `${file}-wal`);
  let db: Libsql.Database | undefined;
  try {
    db = new Libsql(file);
    // The image's author wrote the schema, and a view could run for ever.
    const tables = db.prepare("select 1 from sqlite_master where name = 'Packages' and rootpage > 0").all();
    if (tables.length === 0) throw new Error("it has no table Packages");
    const packages: InstalledPackage[] = [];
    for (const row of db.prepare("select blob from Packages where typeof(blob) = 'blob'").iterate()) {
      const installed = readRpmRecord(new Uint8Array((row as { blob: ArrayBuffer }).blob), place);
      if (installed) packages.push(installed);
    }
    return packages;
  } catch (cause) {
    const reason = cause instanceof InputError ? "a package's header is damaged" : messageOf(cause);
    throw new InputError({ file: place, message: `Its rpm database cannot be read: ${reason}.` }, { cause });
  } finally {
    db?.close();
  }
}
