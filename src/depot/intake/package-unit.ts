import { renderPackage } from "../../formats/repodata/package-xml.js";
import { formatNevra, packageHref, rpmFileName } from "../../formats/rpm/nevra.js";
import type { RpmPackage } from "../../formats/rpm/package.js";
import type { PackWriter } from "../packs.js";
import type { BlobRef } from "../scratch-file.js";
import type { RpmFields, Unit } from "../unit.js";

/** Renders a package into `pack`. The unit's own `pack` is for the caller to set, once that is written. */
export function packageUnit(
  rpm: RpmPackage,
  blob: BlobRef,
  keyIds: readonly string[],
  pack: PackWriter,
): Unit {
  const { name, epoch, version, release, arch, summary } = rpm;
  const fields: RpmFields = {
    name,
    epoch,
    version,
    release,
    arch,
    summary,
    filename: rpmFileName(rpm),
    sourcerpm: rpm.sourceRpm,
    build_time: rpm.buildTime,
    key_ids: keyIds,
  };
  // With the build time as the file's time, the XML depends on the package's bytes alone.
  const xml = renderPackage(rpm, { ...blob, href: packageHref(fields.filename), time: rpm.buildTime });
  return {
    id: blob.sha256,
    type: rpm.isSource ? "srpm" : "rpm",
    name: formatNevra(rpm),
    blob: blob.sha256,
    size: blob.size,
    fields: JSON.stringify(fields),
    pack: null,
    pack_range: pack.add(xml),
  };
}
