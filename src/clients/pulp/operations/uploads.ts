import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import pMap from "p-map";
import type { CompsEntry } from "../../../formats/comps/comps.js";
import type { JsonObject } from "../../../formats/json.js";
import { relativePathFault } from "../../../formats/relative-path.js";
import { decodeText, MAX_TEXT_BYTES } from "../../../formats/text/decode.js";
import { formatProblem, InputError } from "../../../task/errors.js";
import type { Abortable, PulpConnection } from "../connection.js";
import { type Content, chunksOf } from "../content.js";
import { encodeBelow, mutablePart, unsetAsNull } from "../models/fields.js";
import { checkFields, fieldsOf } from "../models/model.js";
import { type Task, tasksOf } from "../models/task.js";
import { ErratumUnit, FileUnit, RpmUnit, type UnitClass } from "../models/units.js";
import { Criteria } from "../search/criteria.js";
import { Matcher } from "../search/matcher.js";
import type { Digest } from "../send-content.js";
import { compsExtensions, compsUpload } from "../upload-metadata.js";
import { removeContent } from "./units.js";

export interface RpmUploadOptions extends Abortable, Pick<RpmUnit, "cdnPath" | "cdnPublished"> {}

export interface FileUploadOptions
  extends RpmUploadOptions,
    Pick<FileUnit, "description" | "version" | "displayOrder"> {
  /** Its path in the repository. If that is left out or ends in a slash, the local file's name is added. */
  readonly relativeUrl?: string;
}

const COMPS_TYPES = ["package_group", "package_category", "package_environment", "package_langpacks"];

export async function uploadFile(
  connection: PulpConnection,
  repository: string,
  content: Content,
  { relativeUrl = "", signal, ...fields }: FileUploadOptions,
): Promise<Task[]> {
  const name = unitName(content, relativeUrl);
  const metadata = userMetadata(FileUnit, fields);
  const unit = ({ sha256, size }: Digest) => ({
    typeId: "iso",
    key: { name, checksum: sha256, size },
    metadata,
  });
  return tasksOf(await connection.upload(repository, unit, content, { signal }));
}

export async function uploadRpm(
  connection: PulpConnection,
  repository: string,
  content: Content,
  { signal, ...fields }: RpmUploadOptions,
): Promise<Task[]> {
  const unit = { typeId: "rpm", key: {}, metadata: userMetadata(RpmUnit, fields) };
  return tasksOf(await connection.upload(repository, unit, content, { signal }));
}

export async function uploadMetadata(
  connection: PulpConnection,
  repository: string,
  content: Content,
  dataType: string,
  options: Abortable,
): Promise<Task[]> {
  const unit = ({ sha256 }: Digest) => ({
    typeId: "yum_repo_metadata_file",
    key: { data_type: dataType, repo_id: repository },
    metadata: { checksum: sha256, checksum_type: "sha256" },
  });
  return tasksOf(await connection.upload(repository, unit, content, options));
}

export async function uploadModules(
  connection: PulpConnection,
  repository: string,
  content: Content,
  options: Abortable,
): Promise<Task[]> {
  return tasksOf(
    await connection.upload(repository, { typeId: "modulemd", key: {}, metadata: {} }, content, options),
  );
}

export async function uploadErratum(
  connection: PulpConnection,
  repository: string,
  erratum: ErratumUnit,
  options: Abortable,
): Promise<Task[]> {
  const table = fieldsOf(ErratumUnit);
  const valid = checkFields(ErratumUnit, erratum);
  const { _id, _content_type_id, references = [], pkglist = [], ...fields } = encodeBelow("", table, valid);
  const pulp_user_metadata = encodeBelow("pulp_user_metadata", table, valid);
  const metadata = { ...unsetAsNull(fields), references, pkglist, pulp_user_metadata };
  const unit = { typeId: "erratum", key: { id: erratum.id }, metadata };
  return tasksOf(await connection.upload(repository, unit, undefined, options));
}

// The whole file is read before anything is removed, so a broken one costs the repository nothing.
export async function uploadCompsXml(
  connection: PulpConnection,
  repository: string,
  content: Content,
  options: Abortable,
): Promise<Task[]> {
  const file = localPath(content) ?? "comps.xml";
  const bytes = await startOf(content, MAX_TEXT_BYTES + 1);
  const { readComps } = await import("../../../formats/comps/read.js");
  const entries = readComps(decodeText(bytes, file), file, (warning) =>
    connection.log?.warning(formatProblem(warning)),
  );
  // A pubhouse takes the file in one task, and keeps all that it says.
  const isWhole = entries.length > 0 && (await connection.isPubhouse(options));
  const old = Criteria.withField("contentTypeId", Matcher.in(COMPS_TYPES));
  const removal = await removeContent(connection, repository, old, { signal: options.signal });

  const uploadEntry = (entry: CompsEntry): Promise<JsonObject[]> => {
    const lost = compsExtensions(entry).join(", ");
    if (lost) connection.log?.warning(`${file}: Pulp 2 has no place for the ${lost} of ${entry.id}.`);
    return connection.upload(repository, compsUpload(entry, repository), undefined, options);
  };
  const imports = isWhole
    ? await connection.upload(repository, { typeId: "package_group", key: {}, metadata: {} }, bytes, options)
    : (await pMap(entries, uploadEntry, { concurrency: connection.settings.taskThrottle })).flat();
  return [...removal, ...tasksOf(imports)];
}

function unitName(content: Content, relativeUrl: string): string {
  const needsName = relativeUrl === "" || relativeUrl.endsWith("/");
  const path = localPath(content);
  if (needsName && path === undefined) {
    throw new InputError({
      message: "Bytes and streams have no name.",
      cure: "Give a relativeUrl that ends in one.",
    });
  }
  const name = needsName ? relativeUrl + basename(path ?? "") : relativeUrl;
  // Pulp 2 would take it, and then fail every publish.
  const fault = relativePathFault(name);
  if (fault) throw new InputError({ message: `"${name}" cannot be a file's path in a repository. ${fault}` });
  return name;
}

function localPath(content: Content): string | undefined {
  if (content instanceof URL) return fileURLToPath(content);
  return typeof content === "string" ? content : undefined;
}

function userMetadata(model: UnitClass, given: object): JsonObject {
  const table = mutablePart(fieldsOf(model));
  const fields = checkFields(model, given, table);
  return Object.keys(fields).length > 0
    ? { pulp_user_metadata: encodeBelow("pulp_user_metadata", table, fields) }
    : {};
}

async function startOf(content: Content, size: number): Promise<Buffer> {
  for await (const { bytes } of chunksOf(content, size)) return bytes;
  return Buffer.of();
}
