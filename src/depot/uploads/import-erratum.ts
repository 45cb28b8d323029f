import { parseAdvisoryDate } from "../../formats/advisory/date.js";
import { KNOWN_KEYS, publishedAdvisory } from "../../formats/advisory/schema.js";
import { isJsonObject, type JsonObject, type JsonValue } from "../../formats/json.js";
import { dropControlCharacters } from "../../formats/xml/escape.js";
import type { Warn } from "../../task/errors.js";
import { type IncomingAdvisory, importAdvisories } from "../import-advisories.js";
import { fieldsAs, type Import, requireFitName } from "./import.js";

const KEPT_APART = ["pkglist", "pulp_user_metadata", "content_types", "container_list"];
const TEXT_FIELDS = (KNOWN_KEYS.get("") ?? []).filter((name) => !KEPT_APART.includes(name));

export async function importErratum({
  job,
  repository,
  fields,
  userMetadata,
  config,
  warn,
}: Import): Promise<void> {
  const incoming = readErratum(fields, userMetadata, warn);
  const links = config.skip_erratum_link !== true;
  await job.home.db.transaction().execute((tx) => importAdvisories(tx, repository, [incoming], { links }));
}

/** Reads an erratum as the API has it. */
export function readErratum(
  fields: JsonObject,
  userMetadata: JsonObject | undefined,
  warn: Warn,
): IncomingAdvisory {
  const text = Object.fromEntries(
    Object.entries(fields).filter(([name, value]) => TEXT_FIELDS.includes(name) && value !== null),
  );
  const written = asWritten({ ...text, pkglist: fields.pkglist }) as JsonObject;
  const advisory = fieldsAs(publishedAdvisory, {
    ...written,
    issued: readableDate(warn, "issued", written.issued),
    updated: readableDate(warn, "updated", written.updated),
    ...listsIn(userMetadata),
  });
  requireFitName(advisory.id);
  return { advisory, text: { ...text, id: advisory.id }, userMetadata };
}

/** The value as an advisory's file would give it, where every scalar is text that XML can hold. */
function asWritten(value: JsonValue | undefined): JsonValue | undefined {
  if (value === null || value === undefined) return value;
  if (isJsonObject(value))
    return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, asWritten(part)]));
  if (Array.isArray(value)) return value.map(asWritten) as JsonValue;
  return dropControlCharacters(String(value));
}

// Pulp stores any text as a date, and minds only when it has to compare two.
function readableDate(warn: Warn, name: string, date: JsonValue | undefined): JsonValue | undefined {
  if (typeof date !== "string" || date.trim() === "" || parseAdvisoryDate(date) !== undefined) return date;
  const message = `"${name}" is not a date, so it is stored but left out of updateinfo.`;
  warn({ message, cure: "Write it like 2024-05-31 10:00:00 UTC." });
  return undefined;
}

// User metadata may hold anything. These two are part of the advisory where they have the usual shape.
function listsIn({ content_types: types, container_list: containers }: JsonObject = {}): JsonObject {
  return {
    content_types: Array.isArray(types)
      ? types.filter((type) => typeof type === "string" && type.trim())
      : [],
    container_list: Array.isArray(containers) ? containers.filter(isJsonObject) : [],
  };
}
