import { createHash } from "node:crypto";
import type { Advisory } from "../formats/advisory/advisory.js";
import { isJsonObject } from "../formats/json.js";
import { formatNsvca } from "../formats/modules/modules.js";
import { rpmFileName } from "../formats/rpm/nevra.js";
import { compareText } from "../task/collections.js";
import type { Schema } from "./database/schema.js";
import type { BlobRef } from "./scratch-file.js";

/** Pulp's unit types, and two of our own for a repository's keys. */
export type UnitType =
  | "rpm"
  | "srpm"
  | "iso"
  | "erratum"
  | "distribution"
  | "modulemd"
  | "modulemd_defaults"
  | "modulemd_obsoletes"
  | "modulemd_translations"
  | "package_group"
  | "package_category"
  | "package_environment"
  | "package_langpacks"
  | "yum_repo_metadata_file"
  | "metadata_key"
  | "package_key";

export const COMPS_TYPES: readonly UnitType[] = [
  "package_group",
  "package_category",
  "package_environment",
  "package_langpacks",
];

export const MODULE_TYPES: readonly UnitType[] = [
  "modulemd",
  "modulemd_defaults",
  "modulemd_obsoletes",
  "modulemd_translations",
];

/**
 * One piece of content. A unit never changes, and its id is a digest of all it holds: changing an
 * advisory makes another unit. So a repository is a map from member keys to unit ids, and a journal
 * entry needs only two ids.
 */
export type Unit = Readonly<Schema["units"] & { type: UnitType }>;

export interface RpmFields {
  readonly name: string;
  readonly epoch: string;
  readonly version: string;
  readonly release: string;
  readonly arch: string;
  readonly filename: string;
  readonly sourcerpm: string;
  readonly summary: string;
  readonly build_time: number;
  /** The 16-digit id of each key that signed the package. */
  readonly key_ids: readonly string[];
}

export interface FileFields {
  readonly description?: string;
  readonly version?: string;
  readonly display_order?: number;
}

/** A kickstart tree. Its blob is its treeinfo, which is also among its files. */
export interface DistributionFields {
  readonly id: string;
  readonly family: string;
  readonly variant: string;
  readonly version: string;
  readonly arch: string;
  readonly timestamp: number | null;
  readonly packagedir: string;
  readonly files: readonly {
    readonly relativepath: string;
    readonly checksumtype: "sha256";
    readonly checksum: string;
    readonly size: number;
  }[];
}

export interface MetadataFileFields {
  /** How its name ends, such as `.xml.gz`. Clients tell its compression by that. */
  readonly suffix?: string;
  /** The content of a gzip file. */
  readonly open?: BlobRef;
}

/** The public part of an OpenPGP key. */
export interface KeyFields {
  readonly fingerprint: string;
  readonly armored: string;
  readonly key_ids?: readonly string[];
}

export function makeUnit(type: UnitType, name: string, content: object, blob?: BlobRef): Unit {
  const fields = canonicalJson(content);
  const identity = `${JSON.stringify([type, name, blob?.sha256])}${fields}`;
  const id = createHash("sha256").update(identity).digest("hex");
  return {
    id,
    type,
    name,
    blob: blob?.sha256 ?? null,
    size: blob?.size ?? null,
    fields,
    pack: null,
    pack_range: null,
  };
}

export function fieldsOf<Fields>(unit: Unit): Fields {
  return JSON.parse(unit.fields);
}

export function blobOf(unit: Unit): BlobRef {
  if (unit.blob === null || unit.size === null) throw new Error(`The ${unit.type} ${unit.name} has no file.`);
  return { sha256: unit.blob, size: unit.size };
}

/** The files of a kickstart tree, by their paths in it. Other units have none. */
export function treeFilesOf(unit: Unit): (BlobRef & { readonly path: string })[] {
  const files = unit.type === "distribution" ? fieldsOf<DistributionFields>(unit).files : [];
  return files.map(({ relativepath, checksum, size }) => ({ path: relativepath, sha256: checksum, size }));
}

/**
 * The key under which a repository holds a unit; one key holds one unit. A package's key is its file
 * name, which has no epoch, because two packages cannot share a path.
 */
export function memberKey(type: UnitType, name: string): string {
  return `${type}/${name}`;
}

export function packageKey(fileName: string): string {
  return memberKey("rpm", fileName);
}

export function splitKey(key: string): { type: string; name: string } {
  const slash = key.indexOf("/");
  return { type: key.slice(0, slash), name: key.slice(slash + 1) };
}

export function keyOf(unit: Unit): string {
  const isPackage = unit.type === "rpm" || unit.type === "srpm";
  return isPackage ? packageKey(fieldsOf<RpmFields>(unit).filename) : memberKey(unit.type, unit.name);
}

export function typeOfKey(key: string): UnitType {
  const { type } = splitKey(key);
  return type === "rpm" && key.endsWith(".src.rpm") ? "srpm" : (type as UnitType);
}

/** The keys whose presence in a repository decides how this advisory is published there. */
export function keysMentionedBy(advisory: Advisory): string[] {
  const keys = advisory.pkglist.flatMap(({ module, packages }) => [
    ...(module ? [memberKey("modulemd", formatNsvca(module))] : []),
    ...packages.map((listed) => packageKey(rpmFileName(listed))),
  ]);
  return [...new Set(keys)];
}

/** JSON with sorted keys, so that equal content has one spelling. */
export function canonicalJson(value: unknown): string {
  return JSON.stringify(value, (_key, part: unknown) => {
    if (typeof part === "bigint") return String(part);
    return isJsonObject(part)
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => compareText(a, b)))
      : part;
  });
}
