import { formatNsvca, type Nsvca } from "../../formats/modules/modules.js";
import type { PulpDocument } from "../../formats/pulp/document.js";
import { formatNevra, type Nevra } from "../../formats/rpm/nevra.js";
import type { UnitSummary } from "./service.js";

/** All that a summary needs, whatever the type. */
export const SUMMARY_FIELDS =
  "name id data_type epoch version release arch stream context checksum checksumtype size".split(" ");

/** From a unit's document, or from its key alone. */
export function summariseUnit(type: string, fields: PulpDocument): UnitSummary {
  const { name, id, data_type, checksum, checksumtype = "sha256", size } = fields;
  const isPackage = type === "rpm" || type === "srpm";
  const hasFile = isPackage || type === "iso" || type === "yum_repo_metadata_file";
  const plainName = type === "package_langpacks" ? "langpacks" : String(id ?? data_type ?? name);
  return {
    type,
    name: isPackage
      ? formatNevra(fields as unknown as Nevra)
      : type === "modulemd"
        ? formatNsvca(fields as Nsvca)
        : plainName,
    sha256: hasFile && checksumtype === "sha256" && typeof checksum === "string" ? checksum : null,
    size: typeof size === "number" ? size : null,
  };
}
