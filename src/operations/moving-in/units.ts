import { pathOf } from "../../clients/pulp/paths.js";
import { readEntries, setUserMetadata, uuidOf } from "../../depot/catalog.js";
import type { Database } from "../../depot/database/database.js";
import type { IncomingAdvisory } from "../../depot/import-advisories.js";
import { readKeys, readMembers } from "../../depot/members.js";
import { canonicalJson, splitKey, type Unit, type UnitType } from "../../depot/unit.js";
import { readUnits } from "../../depot/unit-store.js";
import { readErratum } from "../../depot/uploads/import-erratum.js";
import { type MemberEdit, writeMembers } from "../../depot/write-members.js";
import { type JsonObject, objectAt, parseJson } from "../../formats/json.js";
import { isKeyedByRepository, PULP_UNIT_TYPES } from "../../formats/pulp/unit-types.js";
import { keyOfDocument } from "../../targets/repositories/pulp/values.js";
import { formatProblem, problemsOf } from "../../task/errors.js";
import { count } from "../../task/words.js";
import { mirrorAdvisories } from "./mirror-advisories.js";
import type { Move } from "./move.js";

const BATCH = 500;
const NAMES_SHOWN = 3;

/** Brings the members, and their user metadata, to what the API shows. Nothing more is published. */
export async function carryUnits(move: Move): Promise<void> {
  const { home, id, document, notCarried } = move;
  const counts = objectAt(document.content_unit_counts);
  if (!move.hasAdvisories) await carryAdvisories(move);
  const seen = new Set<string>();
  for (const type of Object.keys(counts)) {
    if (!PULP_UNIT_TYPES.has(type) || type === "drpm") {
      notCarried.push(`${count(Number(counts[type]), "unit")} of type ${type}, which has no place here`);
      continue;
    }
    const missing: string[] = [];
    const fields = [...(PULP_UNIT_TYPES.get(type)?.key ?? []), "pulp_user_metadata"];
    for await (const batch of unitsAtSource(move, type, fields)) {
      for (const fields of batch) seen.add(keyOfDocument(type, fields));
      missing.push(...(await carryBatch(home.db, id, type as UnitType, batch)));
    }
    // A tree's name here is not made from its fields.
    if (missing.length === 0 || (type === "distribution" && (await readKeys(home.db, id, type)).length > 0))
      continue;
    const names = [...missing.slice(0, NAMES_SHOWN), ...(missing.length > NAMES_SHOWN ? ["…"] : [])].join(
      ", ",
    );
    notCarried.push(
      `${count(missing.length, "unit")} of type ${type} that the server has not published (${names}). Publish there, and import again`,
    );
  }
  for (const type of ["rpm", "iso", "modulemd"] as const) await removeOthers(move, type, seen);
}

export async function carryAdvisories(move: Move): Promise<void> {
  const { home, task, id, document, notCarried } = move;
  move.hasAdvisories = true;
  const seen = new Set<string>();
  for await (const batch of objectAt(document.content_unit_counts).erratum
    ? unitsAtSource(move, "erratum")
    : []) {
    const incoming = batch.flatMap((fields): IncomingAdvisory[] => {
      seen.add(keyOfDocument("erratum", fields));
      const file = `${id}: ${fields.id}`;
      try {
        return [
          readErratum(fields, objectAt(fields.pulp_user_metadata), (warning) =>
            task.log.warning(formatProblem({ ...warning, file })),
          ),
        ];
      } catch (error) {
        notCarried.push(`the advisory ${fields.id}. ${problemsOf(error)[0]?.message}`);
        return [];
      }
    });
    await home.db.transaction().execute((tx) => mirrorAdvisories(tx, move, incoming));
  }
  await removeOthers(move, "erratum", seen);
}

async function* unitsAtSource(
  { source, task, id }: Move,
  type: string,
  fields?: readonly string[],
): AsyncGenerator<JsonObject[]> {
  const criteria = { type_ids: [type], fields: fields && { unit: fields } };
  let batch: JsonObject[] = [];
  for await (const { metadata } of source.search(
    pathOf("repositories", id, "search", "units"),
    { criteria },
    task,
  )) {
    if (batch.push(objectAt(metadata)) < BATCH) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

/** Gives the names of the units that the home has in no repository. */
function carryBatch(
  db: Database,
  repository: string,
  type: UnitType,
  documents: readonly JsonObject[],
): Promise<string[]> {
  return db.transaction().execute(async (tx) => {
    const held = new Map(
      (
        await readMembers(
          tx,
          repository,
          documents.map((one) => keyOfDocument(type, one)),
        )
      ).map(({ key, unit }) => [key, unit]),
    );
    const wanted = documents.map((document) => {
      const key = keyOfDocument(type, document);
      const isSha256 = (document.checksumtype ?? "sha256") === "sha256";
      const blob = isSha256 ? String(document.checksum) : (held.get(key)?.blob ?? null);
      const uuid = uuidOf({ type, name: splitKey(key).name, blob }, repository);
      return { key, uuid, metadata: objectAt(document.pulp_user_metadata) };
    });
    const entries = await readEntries(
      tx,
      type,
      wanted.map(({ uuid }) => uuid),
    );
    const isHeld = (key: string, uuid: string): boolean =>
      held.has(key) && uuidOf(held.get(key) as Unit, repository) === uuid;
    const lacking = isKeyedByRepository(type)
      ? []
      : wanted.filter(({ key, uuid }) => entries.has(uuid) && !isHeld(key, uuid));
    const units = await readUnits(
      tx,
      lacking.map(({ uuid }) => entries.get(uuid)?.unit_id ?? ""),
    );
    const edits = lacking.map(
      ({ key, uuid }): MemberEdit => ({
        key,
        unit: units.get(entries.get(uuid)?.unit_id ?? ""),
        entry: "as-is",
      }),
    );
    await writeMembers(tx, repository, edits);

    for (const { uuid, metadata } of wanted) {
      const stored = entries.get(uuid)?.user_metadata;
      if (stored !== undefined && canonicalJson(parseJson(stored)) !== canonicalJson(metadata))
        await setUserMetadata(tx, type, uuid, metadata);
    }
    return wanted.filter(({ uuid }) => !entries.has(uuid)).map(({ key }) => splitKey(key).name);
  });
}

async function removeOthers({ home, id }: Move, type: UnitType, kept: ReadonlySet<string>): Promise<void> {
  const gone = (await readKeys(home.db, id, type)).filter((key) => !kept.has(key));
  await home.db.transaction().execute((tx) =>
    writeMembers(
      tx,
      id,
      gone.map((key) => ({ key, unit: undefined })),
    ),
  );
}
