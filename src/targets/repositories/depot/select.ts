import { findMembers, requireCompatible, withoutPaging } from "../../../depot/actions/copy.js";
import { readEntries, uuidOf } from "../../../depot/catalog.js";
import { withCompanions } from "../../../depot/copy/companions.js";
import { wholeAdvisory } from "../../../depot/copy/copy-members.js";
import type { Database } from "../../../depot/database/database.js";
import { isPackage } from "../../../depot/documents/unit-fields.js";
import { requireImporter } from "../../../depot/importers.js";
import type { Job } from "../../../depot/job.js";
import type { Member } from "../../../depot/members.js";
import { readImporterConfig } from "../../../depot/plugins/importer-config.js";
import { signatureFault } from "../../../depot/plugins/signature-filter.js";
import { fieldsOf, type RpmFields, splitKey, type Unit } from "../../../depot/unit.js";
import { parseUnitCriteria } from "../../../formats/criteria/criteria.js";
import type { JsonObject } from "../../../formats/json.js";
import { PulpError } from "../../../formats/pulp/errors.js";
import { isKeyedByRepository } from "../../../formats/pulp/unit-types.js";
import { groupBy } from "../../../task/collections.js";
import { InputError } from "../../../task/errors.js";
import type { Copy } from "../edits.js";
import type { Held } from "../store.js";

type Reader = Pick<Job, "home" | "task">;
type Offer = Held & { readonly userMetadata?: string };

export async function findMatching(reader: Reader, id: string, criteria: JsonObject): Promise<Held[]> {
  const members = await findMembers(reader, id, parseUnitCriteria(criteria));
  return members.map(({ key, unit }) => ({ key, value: unit.id }));
}

export async function findOffered(reader: Reader, copy: Copy): Promise<Offer[]> {
  const { from: source, repository: destination, criteria, recursive } = copy;
  const { db } = reader.home;
  const importer = await requireImporter(db, destination);
  await requireCompatible(db, source, destination, importer.type).catch((error) => {
    throw error instanceof PulpError ? new InputError({ file: destination, message: error.message }) : error;
  });
  const config = readImporterConfig(importer.config);
  const admits = (unit: Unit): boolean =>
    !isPackage(unit) || !signatureFault(fieldsOf<RpmFields>(unit).key_ids, config);
  const members = await withCompanions(
    reader,
    { source, destination, depth: recursive ? "recursive" : "listed", admits },
    await findMembers(reader, source, withoutPaging(parseUnitCriteria(criteria))),
  );
  const refusals = members
    .filter(({ unit }) => !admits(unit))
    .map(({ key }) => ({
      file: destination,
      message: `Does not take ${splitKey(key).name}.`,
      cure: "Check require_signature and allowed_keys of its importer.",
    }));
  if (refusals.length > 0) throw new InputError(refusals);
  return asOffers(db, source, members);
}

async function asOffers(db: Database, source: string, members: readonly Member[]): Promise<Offer[]> {
  const offers: Offer[] = [];
  for (const [type, own] of groupBy(members, ({ unit }) => unit.type)) {
    const uuids =
      isKeyedByRepository(type) || type === "erratum" ? own.map(({ unit }) => uuidOf(unit, source)) : [];
    const entries = await readEntries(db, type, uuids);
    for (const [index, { key, unit }] of own.entries()) {
      const entry = entries.get(uuids[index] ?? "");
      const whole = entry && type === "erratum" ? await wholeAdvisory(db, entry, unit) : undefined;
      offers.push(
        whole
          ? { key, value: whole.id, unit: whole }
          : { key, value: unit.id, userMetadata: entry?.user_metadata },
      );
    }
  }
  return offers;
}
