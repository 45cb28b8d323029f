import { parseJson } from "../../formats/json.js";
import type { PulpDocument } from "../../formats/pulp/document.js";
import type { CatalogEntry } from "../catalog.js";
import { type Database, inBatches } from "../database/database.js";
import type { Home } from "../home.js";
import { type PackageXml, readPackageXml } from "../packs.js";
import { findDeferred } from "../sync/deferred.js";
import { keyOf, packageKey, type Unit } from "../unit.js";
import { legacyDigestsOf } from "./legacy-digests.js";
import { packageDetails, type Wants, XML_FIELDS } from "./package-details.js";
import { erratumFields, isPackage, typeFields } from "./unit-fields.js";

/** A catalog entry, and the unit that it stands for. */
export interface Cataloged {
  readonly entry: CatalogEntry;
  readonly unit: Unit;
}

const DIGEST_FIELDS = ["checksums.md5", "checksums.sha1"];

/** Without names, everything is wanted. */
export function wanting(fields: Iterable<string> | undefined): Wants {
  if (!fields) return () => true;
  const names = [...fields].map((name) => `${name}.`);
  const answers = new Map<string, boolean>();
  return (field) => {
    const own = `${field}.`;
    const answer = answers.get(field) ?? names.some((name) => name.startsWith(own) || own.startsWith(name));
    answers.set(field, answer);
    return answer;
  };
}

/** Whether a file has to be read. */
export function isCostly(wants: Wants): boolean {
  return XML_FIELDS.some(wants) || DIGEST_FIELDS.some(wants);
}

/**
 * Gives the function that makes the document of each of these units, as criteria see it. A document has
 * at least the wanted fields. They are made one by one, since a package's XML can run to megabytes.
 */
export async function unitDocumentsFor(
  home: Home,
  page: readonly Cataloged[],
  wants: Wants,
): Promise<(one: Cataloged) => Promise<PulpDocument>> {
  const units = page.map(({ unit }) => unit);
  const blobsOf = (some: readonly Unit[]): string[] => some.flatMap(({ blob }) => blob ?? []);
  const packages = units.filter(isPackage);
  const deferred = await findDeferred(home.db, wants("downloaded") ? blobsOf(units) : []);
  const modular = await modularAmong(home.db, wants("is_modular") ? packages.map(keyOf) : []);
  const digests = await legacyDigestsOf(home, DIGEST_FIELDS.some(wants) ? blobsOf(packages) : []);
  const wantsXml = XML_FIELDS.some(wants);

  return async ({ entry, unit }) => {
    const { type, blob } = unit;
    const document: Record<string, PulpDocument[string]> = typeFields(unit, entry.repository);
    document._id = entry.uuid;
    document._content_type_id = type;
    document._ns = `units_${type}`;
    document._last_updated = Math.floor(entry.updated_at / 1000);
    document.pulp_user_metadata = parseJson(entry.user_metadata);
    if (type === "erratum") return Object.assign(document, erratumFields(unit, entry));
    if (blob === null) return document;
    document._storage_path = home.blobs.pathOf(blob);
    document.downloaded = !deferred.has(blob);
    if (type === "rpm") document.is_modular = modular.has(packageKey(String(document.filename)));
    if (!isPackage(unit)) return document;
    document.checksums = digests.get(blob) ?? document.checksums;
    const overrides = entry.details === null ? undefined : parseJson(entry.details);
    if (!wantsXml) return Object.assign(document, overrides);
    const [xml] = await readPackageXml(home.blobs, [unit]);
    return Object.assign(document, packageDetails(xml as PackageXml<Buffer>, wants), overrides);
  };
}

/** Those of the package keys that some module lists as its artifacts. */
async function modularAmong(db: Database, keys: readonly string[]): Promise<Set<string>> {
  const rows = await inBatches(keys, (batch) =>
    db
      .selectFrom("unit_mentions")
      .innerJoin("units", "units.id", "unit_mentions.unit_id")
      .select("key")
      .where("key", "in", batch)
      .where("units.type", "=", "modulemd")
      .execute(),
  );
  return new Set(rows.map(({ key }) => key));
}
