import { createHash } from "node:crypto";
import { type Advisory, SUGGESTIONS } from "../../formats/advisory/advisory.js";
import { exactInteger, type JsonObject } from "../../formats/json.js";
import type { PulpDocument } from "../../formats/pulp/document.js";
import { PULP_UNIT_TYPES } from "../../formats/pulp/unit-types.js";
import { type CatalogEntry, detailsOf } from "../catalog.js";
import { joinLists } from "../import-advisories.js";
import { fieldsOf, type RpmFields, type Unit } from "../unit.js";

/** The fields of a unit's type, as far as its own row has them. One that is not set is left out. */
export function typeFields(unit: Unit, repository: string | null): PulpDocument {
  if (isPackage(unit)) return packageFields(unit);
  const { text, ...fields } = fieldsOf<JsonObject>(unit);
  const checksum = (): string => createHash("sha256").update(String(text)).digest("hex");
  const repo_id = repository ?? undefined;
  switch (unit.type) {
    case "iso":
      return { name: unit.name, checksum: unit.blob, size: unit.size };
    case "erratum":
      return { id: unit.name };
    case "yum_repo_metadata_file":
      return { data_type: unit.name, repo_id, checksum: unit.blob, checksum_type: "sha256" };
    case "modulemd":
      return { ...fields, version: exactInteger(String(fields.version)), checksum: checksum() };
    case "modulemd_defaults":
      return { ...withoutNulls(fields), repo_id, checksum: checksum() };
    case "modulemd_obsoletes":
    case "modulemd_translations":
      return { ...fields, id: unit.name, repo_id, checksum: checksum() };
    default:
      return { ...withoutNulls(fields), repo_id };
  }
}

export function isPackage({ type }: Pick<Unit, "type">): boolean {
  return type === "rpm" || type === "srpm";
}

export function unitKeyOf(unit: Unit, repository: string): JsonObject {
  const fields = typeFields(unit, repository) as JsonObject;
  return Object.fromEntries(
    (PULP_UNIT_TYPES.get(unit.type)?.key ?? []).map((name) => [name, fields[name] ?? null]),
  );
}

/** Pulp knows a key by the last 8 digits of its id. */
export function signingKeyOf({ key_ids }: RpmFields): string | undefined {
  return key_ids[0]?.slice(-8).toLowerCase();
}

function packageFields(unit: Unit): PulpDocument {
  const fields = fieldsOf<RpmFields>(unit);
  const { name, epoch, version, release, arch, filename, summary, build_time } = fields;
  return {
    name,
    epoch,
    version,
    release,
    arch,
    checksumtype: "sha256",
    checksum: unit.blob,
    checksums: { sha256: unit.blob },
    filename,
    relativepath: filename,
    signing_key: signingKeyOf(fields),
    sourcerpm: fields.sourcerpm || undefined,
    size: unit.size,
    summary,
    build_time,
    version_sort_index: sortIndexOf(version),
    release_sort_index: sortIndexOf(release),
  };
}

/** Pulp's spelling of a version that sorts as text: `1.10a` is `01-1.02-10.$a`. */
function sortIndexOf(version: string): string {
  const parts = (version.match(/\d+|[^\d.]+/g) ?? []).map((part) => {
    if (!/^\d/.test(part)) return `$${part.replace(/[^a-z]/gi, "")}`;
    const digits = part.replace(/^0+(?=.)/, "");
    return `${String(digits.length).padStart(2, "0")}-${digits}`;
  });
  return parts.join(".");
}

const ERRATUM_TEXTS = [
  "version",
  "status",
  "updated",
  "issued",
  "description",
  "pushcount",
  "from",
  "rights",
  "title",
  "severity",
  "release",
  "type",
  "solution",
  "summary",
  ...SUGGESTIONS,
];

/** An advisory's text as it came in, and the union of its package lists. */
export function erratumFields(unit: Unit, entry: CatalogEntry): PulpDocument {
  const details = detailsOf(entry);
  const text = details.text ?? fieldsOf<JsonObject>(unit);
  return {
    ...Object.fromEntries(ERRATUM_TEXTS.map((name) => [name, text[name] ?? undefined])),
    references: text.references ?? [],
    pkglist: shownList(joinLists(details)),
  };
}

function shownList(pkglist: Advisory["pkglist"]): PulpDocument[] {
  return pkglist
    .filter(({ packages }) => packages.length > 0)
    .map(({ module, packages }, index) => ({
      name: `collection-${index}`,
      short: "",
      module: module && { ...module },
      packages: packages.map((listed) => ({
        ...listed,
        ...Object.fromEntries(SUGGESTIONS.map((flag) => [flag, listed[flag] || undefined])),
      })),
    }));
}

function withoutNulls(fields: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null));
}
