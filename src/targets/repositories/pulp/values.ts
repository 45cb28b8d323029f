import { createHash } from "node:crypto";
import { InvalidDataError } from "../../../clients/pulp/errors.js";
import {
  canonicalJson,
  fieldsOf,
  memberKey,
  packageKey,
  splitKey,
  type Unit,
  type UnitType,
} from "../../../depot/unit.js";
import { readErratum } from "../../../depot/uploads/import-erratum.js";
import type { Advisory, AdvisoryCollection } from "../../../formats/advisory/advisory.js";
import { moduleKey } from "../../../formats/advisory/merge.js";
import { isJsonObject, type JsonObject, type JsonValue } from "../../../formats/json.js";
import { formatNsvca, type Nsvca } from "../../../formats/modules/modules.js";
import { formatNevra, type Nevra, rpmFileName } from "../../../formats/rpm/nevra.js";
import { messageOf } from "../../../task/errors.js";

// Pulp keeps less of a unit than we do. A value is what it does keep, worked out alike from either side.

/** A unit on the server. */
export interface RemoteUnit {
  readonly key: string;
  readonly value: string;
  readonly typeId: string;
  readonly uuid: string;
  readonly document: JsonObject;
}

/** An advisory's version, and its value, half way through being rewritten. */
export const REWRITING = "pubhouse-rewriting";

export const FILE_FIELDS = ["description", "version", "display_order"];

const COMPS = ["name", "description", "translated_name", "translated_description", "display_order"];
const PACKAGE_LISTS = ["mandatory", "default", "optional", "conditional"].map(
  (kind) => `${kind}_package_names`,
);

const KEPT_FIELDS: Partial<Record<UnitType, readonly string[]>> = {
  // A new upload replaces neither `issued` nor user metadata, and not every Pulp knows the other two flags.
  erratum:
    "type status version release pushcount from title summary description solution rights severity updated reboot_suggested references".split(
      " ",
    ),
  // A module that the server has keeps its content.
  modulemd: [],
  modulemd_defaults: ["stream", "profiles"],
  package_group: [...COMPS, ...PACKAGE_LISTS, "default", "user_visible", "langonly"],
  package_category: [...COMPS, "packagegroupids"],
  package_environment: [...COMPS, "group_ids", "options"],
  package_langpacks: ["matches"],
};

// What Pulp stores where comps.xml gives no order.
const DEFAULT_DISPLAY_ORDER = 1024;

export function valueOfUnit(unit: Unit): string {
  return spellValue(unit.type, fieldsOf(unit), unit.blob);
}

export function remoteUnit(typeId: string, document: JsonObject): RemoteUnit {
  const { _id, checksum, checksumtype, checksums, pulp_user_metadata } = document;
  const sha256 =
    checksumtype !== "sha256" && isJsonObject(checksums) ? (checksums.sha256 ?? checksum) : checksum;
  const fields =
    typeId === "iso" ? pulp_user_metadata : typeId === "erratum" ? advisoryOf(document) : document;
  const value = spellValue(typeId as UnitType, isJsonObject(fields) ? fields : {}, String(sha256));
  return { key: keyOfDocument(typeId, document), value, typeId, uuid: String(_id), document };
}

export function advisoryOf(document: JsonObject): Advisory {
  try {
    return readErratum(document, undefined, () => {}).advisory;
  } catch (error) {
    throw new InvalidDataError(`The server's advisory ${document.id} cannot be read. ${messageOf(error)}`);
  }
}

/** The keys of a module's packages. */
export function artifactsOf({ document: { artifacts } }: RemoteUnit): string[] {
  const nevras = Array.isArray(artifacts) ? artifacts.map(String) : [];
  return nevras.map((nevra) => packageKey(`${nevra.replace(/-\d+:/, "-")}.rpm`));
}

export function haveSameText(a: Advisory, b: Advisory, ignoresVersion = false): boolean {
  const spell = (advisory: Advisory): string =>
    spellValue(
      "erratum",
      { ...advisory, ...(ignoresVersion && { version: "" }) } as unknown as JsonObject,
      null,
    );
  return spell(a) === spell(b);
}

/** Whether `list` has every package of `part`. */
export function covers(list: readonly AdvisoryCollection[], part: readonly AdvisoryCollection[]): boolean {
  const names = (collections: readonly AdvisoryCollection[]): string[] =>
    collections.flatMap((collection) =>
      collection.packages.map((one) => `${moduleKey(collection)} ${formatNevra(one)}`),
    );
  const known = new Set(names(list));
  return names(part).every((name) => known.has(name));
}

/** A value without a file's description, which belongs to the unit and so to every repository that has it. */
export function contentOf(value: string): string {
  return value.split(" ", 1)[0] ?? "";
}

export function fileFieldsOf(value: string): JsonObject {
  return JSON.parse(value.slice(value.indexOf(" ")));
}

/** How to search for the units under keys of one type. The answer may hold others too. */
export function searchFor(keys: readonly string[]): {
  typeIds: string[];
  filter: JsonObject;
  fields?: string[];
} {
  const { type } = splitKey(keys[0] ?? "");
  const names = keys.map((key) => splitKey(key).name);
  if (type === "rpm") {
    const fields = ["name", "epoch", "version", "release", "arch", "checksum", "checksumtype"];
    return { typeIds: ["rpm", "srpm"], filter: { filename: { $in: names } }, fields };
  }
  if (type === "modulemd")
    return { typeIds: [type], filter: { name: { $in: names.map((name) => name.split(":")[0] ?? "") } } };
  const field = { iso: "name", modulemd_defaults: "name", yum_repo_metadata_file: "data_type" }[type] ?? "id";
  return { typeIds: [type], filter: type === "package_langpacks" ? {} : { [field]: { $in: names } } };
}

export function keyOfDocument(typeId: string, document: JsonObject): string {
  if (typeId === "rpm" || typeId === "srpm") {
    return packageKey(
      rpmFileName({ ...document, ...(typeId === "srpm" && { arch: "src" }) } as unknown as Nevra),
    );
  }
  if (typeId === "modulemd") return memberKey(typeId, formatNsvca(document as Nsvca));
  if (typeId === "package_langpacks") return memberKey(typeId, "langpacks");
  const isNamed = typeId === "iso" || typeId === "modulemd_defaults";
  return memberKey(typeId as UnitType, String(isNamed ? document.name : (document.data_type ?? document.id)));
}

function spellValue(type: UnitType, fields: JsonObject, sha256: string | null): string {
  const pick = (names: readonly string[]): string =>
    canonicalJson(Object.fromEntries(names.map((name) => [name, essenceOf(fields[name])])));
  if (type === "iso")
    return `${sha256} ${canonicalJson(Object.fromEntries(FILE_FIELDS.map((name) => [name, fields[name] ?? undefined])))}`;
  const kept = KEPT_FIELDS[type];
  if (!kept) return String(sha256);
  if (type === "erratum" && fields.version === REWRITING) return REWRITING;
  const names = kept.filter((name) => name !== "display_order" || fields[name] !== DEFAULT_DISPLAY_ORDER);
  return createHash("sha256").update(pick(names)).digest("hex");
}

// Servers differ in whether they store an empty field.
function essenceOf(value: JsonValue | undefined): JsonValue | undefined {
  if (typeof value !== "object" || value === null) return value || undefined;
  if (Object.keys(value).length === 0) return undefined;
  if (Array.isArray(value)) return value.map((item) => canonicalJson(essenceOf(item) ?? null)).sort();
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, essenceOf(part)]));
}
