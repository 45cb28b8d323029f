import * as z from "zod";
import type { JsonObject } from "../../../formats/json.js";
import { InputError } from "../../../task/errors.js";
import type { Abortable } from "../connection.js";
import type { Content } from "../content.js";
import { findRelated } from "../operations/related.js";
import type { ContainerSyncOptions, FileSyncOptions, YumSyncOptions } from "../operations/sync.js";
import * as uploads from "../operations/uploads.js";
import { sessionOf } from "../session.js";
import { type Field, mutable, valueAt } from "./fields.js";
import { defineModel, type Init, type ModelClass } from "./model.js";
import { note } from "./note-fields.js";
import { Distributor, FileImporter, type Importer, YumImporter } from "./plugins.js";
import { Repository } from "./repository.js";
import type { Task } from "./task.js";
import type { ErratumUnit } from "./units.js";

/** Unless `distributors` is given, it gets one of its kind, which publishes at `relativeUrl` or else its id. */
export class YumRepository extends Repository {
  declare readonly populationSources: readonly string[];
  declare readonly ubiPopulation: boolean;
  declare readonly ubiConfigVersion: string;

  constructor(fields: Init<YumRepository, "id">) {
    super(withPlugins(fields, new YumImporter(), "yum_distributor"));
  }

  override get mutableUrls(): readonly string[] {
    return ["repodata/repomd.xml"];
  }

  override sync(options?: YumSyncOptions): Promise<Task[]> {
    return super.sync(options);
  }

  /** A binary or a source package. */
  async uploadRpm(content: Content, options: uploads.RpmUploadOptions = {}): Promise<Task[]> {
    return uploads.uploadRpm(sessionOf(this).connection, this.id, content, options);
  }

  /** A file for repodata, listed there as `dataType`. */
  async uploadMetadata(content: Content, dataType: string, options: Abortable = {}): Promise<Task[]> {
    return uploads.uploadMetadata(sessionOf(this).connection, this.id, content, dataType, options);
  }

  /** YAML with any number of modules and defaults. */
  async uploadModules(content: Content, options: Abortable = {}): Promise<Task[]> {
    return uploads.uploadModules(sessionOf(this).connection, this.id, content, options);
  }

  /** Replaces all groups, categories, environments and langpacks. */
  async uploadCompsXml(content: Content, options: Abortable = {}): Promise<Task[]> {
    return uploads.uploadCompsXml(sessionOf(this).connection, this.id, content, options);
  }

  /** The server keeps the erratum that it has unless this one is newer. */
  async uploadErratum(erratum: ErratumUnit, options: Abortable = {}): Promise<Task[]> {
    return uploads.uploadErratum(sessionOf(this).connection, this.id, erratum, options);
  }

  /** The one repository that is published beside this one, at `…/os`. */
  async getBinaryRepository(options: Abortable = {}): Promise<YumRepository | undefined> {
    return findRelated(sessionOf(this), this, "/os", options);
  }

  /** At `…/debug`. */
  async getDebugRepository(options: Abortable = {}): Promise<YumRepository | undefined> {
    return findRelated(sessionOf(this), this, "/debug", options);
  }

  /** At `…/source/SRPMS`. */
  async getSourceRepository(options: Abortable = {}): Promise<YumRepository | undefined> {
    return findRelated(sessionOf(this), this, "/source/SRPMS", options);
  }
}

/** Unless `distributors` is given, it gets one of its kind, which publishes at `relativeUrl` or else its id. */
export class FileRepository extends Repository {
  constructor(fields: Init<FileRepository, "id">) {
    super(withPlugins(fields, new FileImporter(), "iso_distributor"));
  }

  override get mutableUrls(): readonly string[] {
    return ["PULP_MANIFEST", "PULP_MANIFEST.asc"];
  }

  override sync(options?: FileSyncOptions): Promise<Task[]> {
    return super.sync(options);
  }

  async uploadFile(content: Content, options: uploads.FileUploadOptions = {}): Promise<Task[]> {
    return uploads.uploadFile(sessionOf(this).connection, this.id, content, options);
  }
}

export class ContainerImageRepository extends Repository {
  /** Its name in the registry. */
  get registryId(): string {
    const web = this.distributors.find(({ typeId }) => typeId === "docker_distributor_web");
    return String(web?.config["repo-registry-id"] || this.id);
  }

  override sync(options?: ContainerSyncOptions): Promise<Task[]> {
    return super.sync(options);
  }
}

function withPlugins(
  given: Init<Repository, "id">,
  importer: Importer,
  typeId: string,
): Init<Repository, "id"> {
  const { relativeUrl, ...fields } = given;
  if (fields.distributors && relativeUrl !== undefined) {
    const message = "A repository that has distributors takes its relativeUrl from them.";
    throw new InputError({ message, cure: "Set it on a distributor." });
  }
  const distributors = fields.distributors ?? [
    new Distributor({ id: typeId, typeId, repoId: fields.id, relativeUrl: relativeUrl ?? fields.id }),
  ];
  return { importer, ...fields, distributors };
}

function defineKind<R extends Repository>(
  model: ModelClass<R>,
  type: string,
  fields: { readonly [K in keyof R]?: Field<R[K]> } = {},
): void {
  const describes = (document: JsonObject): boolean => valueAt(document, "notes._repo-type") === type;
  defineModel(model, { type: note("_repo-type", z.literal(type).default(type)), ...fields }, describes);
}

defineKind(YumRepository, "rpm-repo", {
  populationSources: mutable(note("population_sources", z.array(z.string()).default([]))),
  ubiPopulation: mutable(note("ubi_population", z.boolean().default(false))),
  ubiConfigVersion: mutable(note("ubi_config_version", z.string().default(""))),
});
defineKind(FileRepository, "iso-repo");
defineKind(ContainerImageRepository, "docker-repo");
