import { ErratumUnit, FileUnit, ModulemdUnit, RpmUnit, type Unit } from "../../clients/pulp/models/units.js";
import type { ItemRecord } from "../../task/collector.js";

/** The record of a removed unit, for the types that have one. */
export function removalRecords(unit: Unit, dest: string | null): ItemRecord[] {
  const filename = recordedName(unit);
  if (filename === undefined) return [];
  const sha256 = unit instanceof RpmUnit || unit instanceof FileUnit ? unit.sha256sum : undefined;
  return [
    {
      filename,
      state: "DELETED",
      src: null,
      dest,
      origin: "pulp",
      build: null,
      // The original reads units from the removal's report, where it finds only their keys.
      signing_key: null,
      checksums: sha256 === undefined ? null : { sha256 },
    },
  ];
}

function recordedName(unit: Unit): string | undefined {
  if (unit instanceof RpmUnit) return `${unit.name}-${unit.version}-${unit.release}.${unit.arch}.rpm`;
  if (unit instanceof FileUnit) return unit.path;
  if (unit instanceof ModulemdUnit) return unit.nsvca;
  return unit instanceof ErratumUnit ? unit.id : undefined;
}
