import { isJsonObject, type JsonObject } from "../../formats/json.js";
import { PulpError, uncoded } from "../../formats/pulp/errors.js";
import { formatProblem, InputError, type Warn } from "../../task/errors.js";
import { type Importer, requireImporter } from "../importers.js";
import { IMPORTER_TYPES, readImporterConfig } from "../plugins/importer-config.js";
import { requireRepository } from "../repositories.js";
import { COMPS_TYPES, MODULE_TYPES } from "../unit.js";
import type { Import } from "../uploads/import.js";
import type { PackedPackage } from "../uploads/import-packages.js";
import { uploadsOf } from "../uploads/uploads-of.js";
import type { Action, ActionContext } from "./action.js";

export type ImportUploadArgs = {
  readonly repository: string;
  /** Null for a unit that has no file. */
  readonly upload: string | null;
  readonly type: string;
  readonly key: JsonObject;
  readonly metadata: JsonObject;
  readonly override: JsonObject;
};

const MAX_REPORTED = 100;

export const importUpload: Action<ImportUploadArgs> = {
  name: "import_upload",
  taskType: "pulp.server.managers.content.upload.import_uploaded_unit",
  describe: ({ repository }) => ({ repository }),
  async run(context, args) {
    const { repository, upload, type, key, metadata, override } = args;
    const importer = await importerTaking(context, repository, type);
    const uploads = uploadsOf(context.home);
    const { pulp_user_metadata: userMetadata } = metadata;
    const keyFields = Object.entries(key).filter(([, value]) => value !== null);
    const call: Import = {
      job: context,
      repository,
      type,
      fields: { ...metadata, ...Object.fromEntries(keyFields) },
      userMetadata: isJsonObject(userMetadata) ? userMetadata : undefined,
      config: readImporterConfig(importer.config, override),
      warn: reportingWarnings(context),
      file: async () => (upload === null ? undefined : uploads.complete(upload, context.scratch)),
    };
    try {
      await (await loadImport(type))(call);
    } catch (error) {
      throw error instanceof InputError ? refusal(importer, type, error) : error;
    }
    return type === "iso"
      ? { success_flag: true, summary: null, details: null }
      : { success_flag: true, summary: "", details: {} };
  },
};

export const importPackagesAction: Action<{ upload: string; packages: readonly PackedPackage[] }> = {
  name: "import_packages",
  taskType: "pubhouse.import_packages",
  // The tags let a release wait for it, as for any task of those repositories.
  describe: ({ packages }) => ({
    repository: null,
    tags: [...new Set(packages.map(({ repository }) => `pulp:repository:${repository}`))],
  }),
  async run(context, { upload, packages }) {
    const { importPackages } = await import("../uploads/import-packages.js");
    await importPackages(context, await uploadsOf(context.home).complete(upload, context.scratch), packages);
    return null;
  },
};

export const UPLOAD_ACTIONS: readonly Action<never>[] = [importUpload, importPackagesAction];

/** A push can put packages and files in one repository, so it also takes the types that it holds. */
async function importerTaking({ home }: ActionContext, repository: string, type: string): Promise<Importer> {
  const { counts } = await requireRepository(home.db, repository);
  const importer = await requireImporter(home.db, repository);
  const types = new Set([
    ...(IMPORTER_TYPES.get(importer.type)?.types ?? []),
    ...Object.keys(JSON.parse(counts)),
  ]);
  if (types.has(type)) return importer;
  const message = `Invalid unit type for repository: ${repository}, with its ${importer.type}, takes no ${type}.`;
  throw uncoded(400, message);
}

async function loadImport(type: string): Promise<(call: Import) => Promise<void>> {
  const isAmong = (types: readonly string[]): boolean => types.includes(type);
  if (isAmong(["rpm", "srpm"])) return (await import("../uploads/import-package.js")).importPackage;
  if (type === "iso") return (await import("../uploads/import-file.js")).importFile;
  if (type === "erratum") return (await import("../uploads/import-erratum.js")).importErratum;
  if (isAmong(MODULE_TYPES)) return (await import("../uploads/import-modules.js")).importModules;
  if (isAmong(COMPS_TYPES)) return (await import("../uploads/import-comps.js")).importComps;
  if (type === "yum_repo_metadata_file")
    return (await import("../uploads/import-metadata-file.js")).importMetadataFile;
  throw new InputError({ message: `A unit of the type ${type} cannot be uploaded.` });
}

function reportingWarnings({ report }: ActionContext): Warn {
  const warnings: string[] = [];
  return (warning) => {
    if (warnings.length >= MAX_REPORTED) return;
    warnings.push(formatProblem(warning));
    report({ warnings: [...warnings] });
  };
}

function refusal({ repository, type: importer }: Importer, type: string, cause: InputError): PulpError {
  const errors = cause.problems.slice(0, MAX_REPORTED).map(formatProblem);
  const summary = errors[0] ?? "";
  const message = `The importer ${importer} indicated a failed response when uploading ${type} unit to repository ${repository}. ${summary}`;
  const data = { repo_id: repository, importer_id: importer, unit_type: type, summary, details: { errors } };
  return new PulpError(400, "PLP0047", message, data, { cause });
}
