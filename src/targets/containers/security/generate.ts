import { mkdtemp, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { layerFiles } from "../../../clients/oci/layer-files.js";
import { readBlob } from "../../../clients/oci/read-image.js";
import type { ImageReader } from "../../../clients/oci/repository.js";
import { objectAt, parseJson } from "../../../formats/json.js";
import { MAX_IMAGE_CONFIG_BYTES, type Manifest } from "../../../formats/oci/manifest.js";
import { makeCycloneDx } from "../../../formats/sbom/cyclonedx.js";
import {
  type InstalledPackage,
  readApkInstalled,
  readDpkgStatus,
  readOsRelease,
} from "../../../formats/sbom/installed.js";
import type { Sbom } from "../../../formats/sbom/sbom.js";
import { InputError, type Warn } from "../../../task/errors.js";
import type { Site } from "../seams.js";

export const MAX_PACKAGE_DATABASE_BYTES = 500 * 2 ** 20;

const OS_RELEASE = ["etc/os-release", "usr/lib/os-release"];
const DPKG = /^var\/lib\/dpkg\/(status|status\.d\/(?!.*\.md5sums$)[^/]+)$/;
const APK = /^(usr\/)?lib\/apk\/db\/installed$/;
const RPM = /^(var\/lib|usr\/lib\/sysimage|usr\/share)\/rpm\/rpmdb\.sqlite(-wal)?$/;
const OLDER_RPM = /^(var\/lib|usr\/lib\/sysimage|usr\/share)\/rpm\/Packages(\.db)?$/;

const GIVE_ONE = "Give the image an SBOM, with `sbom`.";

/** Lists the packages of one architecture. Warns, and gives nothing, if it has no database that can be read. */
export async function generateSbom(
  site: Site,
  reader: ImageReader,
  manifest: Manifest,
  warn: Warn,
): Promise<Sbom | undefined> {
  const place = `${reader.label}@${manifest.digest}`;
  const scratch = await mkdtemp(join(await site.scratch(), "packages-"));
  let hasOlderRpm = false;
  const wants = (path: string): boolean => {
    site.task.throwIfCancelled();
    hasOlderRpm ||= OLDER_RPM.test(path);
    return OS_RELEASE.includes(path) || [DPKG, APK, RPM].some((pattern) => pattern.test(path));
  };
  try {
    const files = await layerFiles(reader, manifest, {
      wants,
      scratch,
      maxBytes: MAX_PACKAGE_DATABASE_BYTES,
    });
    const packages = await packagesIn(files, place);
    if (packages.length === 0 || (hasOlderRpm && !packages.some(({ type }) => type === "rpm"))) {
      const reason = hasOlderRpm
        ? "its rpm database is in the Berkeley DB or NDB format, and only SQLite is read"
        : "it has no package database of rpm, dpkg or apk";
      warn({ file: place, message: `No SBOM is generated: ${reason}.`, cure: GIVE_ONE });
      return undefined;
    }
    const osRelease = OS_RELEASE.map((path) => files.get(path)).find((file) => file !== undefined);
    return makeCycloneDx({
      digest: manifest.digest,
      platform: await platformOf(reader, manifest),
      distribution: osRelease ? readOsRelease(await readFile(osRelease, "utf8")) : undefined,
      packages,
    });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.problems.map((one) => ({ ...one, cure: one.cure ?? GIVE_ONE })));
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function packagesIn(files: ReadonlyMap<string, string>, place: string): Promise<InstalledPackage[]> {
  const lists: InstalledPackage[][] = [];
  for (const [path, file] of files) {
    if (DPKG.test(path)) lists.push(readDpkgStatus(await readFile(file, "utf8")));
    else if (APK.test(path)) lists.push(readApkInstalled(await readFile(file, "utf8")));
    else if (path.endsWith(".sqlite")) {
      const { readRpmDatabase } = await import("./rpm-database.js");
      lists.push(await readRpmDatabase(file, files.get(`${path}-wal`), place));
    }
  }
  return lists.flat();
}

async function platformOf(reader: ImageReader, { config }: Manifest): Promise<string | undefined> {
  if (!config) return undefined;
  const text = (await readBlob(reader, config, MAX_IMAGE_CONFIG_BYTES)).toString();
  const { os, architecture, variant } = objectAt(parseJson(text));
  return [os, architecture, variant].filter((part) => part && typeof part === "string").join("/");
}
