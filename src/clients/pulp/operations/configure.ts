import { isDeepStrictEqual } from "node:util";
import type { JsonObject } from "../../../formats/json.js";
import { InputError } from "../../../task/errors.js";
import { statusOf } from "../../http/http-error.js";
import { MASK } from "../../http/mask.js";
import type { Abortable } from "../connection.js";
import { encodeBelow, mutablePart } from "../models/fields.js";
import { fieldsOf } from "../models/model.js";
import type { Distributor } from "../models/plugins.js";
import { Repository } from "../models/repository.js";
import { pathOf } from "../paths.js";
import type { Session } from "../session.js";

/** Safe to repeat: a repository that exists already will do if it has all that was asked for. */
export async function createRepository(
  session: Session,
  wanted: Repository,
  { signal }: Abortable,
): Promise<Repository> {
  const isPlainHttp = session.connection.url.startsWith("http:");
  const body = {
    id: wanted.id,
    display_name: wanted.displayName,
    description: wanted.description,
    notes: notesOf(wanted),
    importer_type_id: wanted.importer?.typeId,
    importer_config: wanted.importer?.config,
    distributors: wanted.distributors.map((one) => ({
      distributor_id: one.id,
      distributor_type_id: one.typeId,
      distributor_config: { ...usualConfig(one.typeId, wanted.id, isPlainHttp), ...configOf(one) },
      auto_publish: one.autoPublish,
    })),
  };
  try {
    await session.connection.call("POST", "repositories/", { body, signal });
  } catch (cause) {
    if (statusOf(cause) !== 409) throw cause;
    const found = await session.getRepository(wanted.id, { signal });
    const differing = differences(wanted, found).join(", ");
    if (differing === "") return found;
    const message = `The repository ${wanted.id} exists already, and differs in ${differing}.`;
    throw new InputError({ message, cure: "Update or delete it, or choose another id." }, { cause });
  }
  return session.getRepository(wanted.id, { signal });
}

export async function updateRepository(
  session: Session,
  repository: Repository,
  { signal }: Abortable,
): Promise<Repository> {
  const table = mutablePart(fieldsOf(repository.constructor));
  const delta = { ...encodeBelow("", table, repository), notes: encodeBelow("notes", table, repository) };
  await session.connection.call("PUT", pathOf("repositories", repository.id), { body: { delta }, signal });
  return session.getRepository(repository.id, { signal });
}

// A field beats the note that it is stored in, unless it is merely at its default.
function notesOf(repository: Repository): JsonObject {
  const table = fieldsOf(repository.constructor);
  const blank = encodeBelow(
    "notes",
    table,
    Repository.fromData({ id: "blank", notes: { "_repo-type": repository.type } }),
  );
  const fields = Object.entries(encodeBelow("notes", table, repository));
  const set = fields.filter(([name, value]) =>
    name === "_repo-type" ? value !== undefined : !isDeepStrictEqual(value, blank[name]),
  );
  return { ...blank, ...repository.notes, ...Object.fromEntries(set) };
}

// Pulp 2 refuses a yum distributor that lacks these, and by default serves no files over plain HTTP.
function usualConfig(typeId: string, repository: string, isPlainHttp: boolean): JsonObject {
  if (typeId === "yum_distributor") return { relative_url: repository, http: isPlainHttp, https: true };
  return typeId === "iso_distributor" && isPlainHttp ? { serve_http: true } : {};
}

function configOf({ config, relativeUrl }: Distributor): JsonObject {
  return relativeUrl === undefined ? config : { ...config, relative_url: relativeUrl };
}

function differences(wanted: Repository, found: Repository): string[] {
  const sameDistributor = (one: Distributor): boolean => {
    const other = found.distributor(one.id);
    return (
      other?.typeId === one.typeId &&
      other.autoPublish === one.autoPublish &&
      lacking(configOf(one), other.config).length === 0
    );
  };
  const sameImporter =
    wanted.importer?.typeId === found.importer?.typeId &&
    lacking(wanted.importer?.config ?? {}, found.importer?.config ?? {}).length === 0;
  const texts = ({ displayName, description }: Repository): JsonObject => ({ displayName, description });
  return [
    ...lacking(texts(wanted), texts(found)),
    ...lacking(notesOf(wanted), notesOf(found)).map((name) => `the note ${name}`),
    ...(sameImporter ? [] : ["its importer"]),
    ...wanted.distributors.filter((one) => !sameDistributor(one)).map(({ id }) => `the distributor ${id}`),
  ];
}

function lacking(wanted: JsonObject, found: JsonObject): string[] {
  return Object.keys(wanted).filter(
    (name) =>
      (wanted[name] ?? null) !== null &&
      found[name] !== MASK &&
      !isDeepStrictEqual(wanted[name], found[name]),
  );
}
