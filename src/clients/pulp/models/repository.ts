import * as z from "zod";
import type { JsonObject } from "../../../formats/json.js";
import type { Abortable } from "../connection.js";
import { acquireLock, type LockOptions, type RepositoryLock } from "../operations/lock.js";
import { updateNotes } from "../operations/notes.js";
import { type PublishOptions, publish } from "../operations/publish.js";
import { type SyncOptions, sync } from "../operations/sync.js";
import { type RemoveOptions, removeContent, searchRepositoryContent } from "../operations/units.js";
import { pathOf } from "../paths.js";
import { Criteria, type Found } from "../search/criteria.js";
import type { Page } from "../search/page.js";
import { detach, sessionOf } from "../session.js";
import { mapObjects, mutable, object, realDate, stored, text, textDate } from "./fields.js";
import { defineModel, type Init, Model } from "./model.js";
import { engProductId, note, productVersions, signingKeys, textFlag } from "./note-fields.js";
import { Distributor, Importer } from "./plugins.js";
import { type Task, tasksOf } from "./task.js";
import { FileUnit, ModulemdDefaultsUnit, ModulemdUnit, type RpmUnit, type Unit } from "./units.js";

/** A repository as it was when a client read it. Its methods act on the server, and do not change it. */
export class Repository extends Model {
  declare readonly id: string;
  /** `rpm-repo`, `iso-repo`, `docker-repo` or any other text. */
  declare readonly type?: string;
  declare readonly displayName?: string;
  declare readonly description?: string;
  /** Whoever creates a repository sets this. The server does not. */
  declare readonly created?: Date;
  declare readonly engProductId?: number;
  declare readonly signingKeys: readonly string[];
  declare readonly isTemporary: boolean;
  declare readonly contentSet?: string;
  declare readonly arch?: string;
  declare readonly platformFullVersion?: string;
  declare readonly provisioning?: boolean;
  declare readonly productVersions?: readonly string[];
  declare readonly includeInDownloadService: boolean;
  declare readonly includeInDownloadServicePreview: boolean;
  /** Every note, as Pulp stores it. Most of the fields above are notes too. */
  declare readonly notes: JsonObject;
  /** By content type. */
  declare readonly contentUnitCounts: Readonly<Record<string, number>>;
  declare readonly lastUnitAdded?: Date;
  declare readonly lastUnitRemoved?: Date;
  declare readonly importer?: Importer;
  declare readonly distributors: readonly Distributor[];

  constructor(fields: Init<Repository, "id">) {
    super(fields);
  }

  /** Where its yum or file distributor publishes it. */
  get relativeUrl(): string | undefined {
    const types = ["yum_distributor", "iso_distributor"];
    return this.distributors.findLast(({ typeId }) => types.includes(typeId))?.relativeUrl;
  }

  /** The published paths whose content changes, for flushing a cache. */
  get mutableUrls(): readonly string[] {
    return [];
  }

  get skipRsyncRepodata(): boolean {
    return this.distributor("cdn_distributor")?.config.skip_repodata === true;
  }

  get isSigstore(): boolean {
    return this.type === "iso-repo" && this.id === "redhat-sigstore";
  }

  distributor(id: string): Distributor | undefined {
    return this.distributors.find((one) => one.id === id);
  }

  async searchContent<U extends Unit = Unit>(
    criteria?: Criteria<U>,
    options: Abortable = {},
  ): Promise<Page<Found<U>>> {
    const page = await searchRepositoryContent(sessionOf(this).connection, this.id, criteria, options);
    return page as Page<Found<U>>;
  }

  fileContent(options?: Abortable): Promise<FileUnit[]> {
    return this.all(Criteria.withUnitType(FileUnit), options);
  }

  rpmContent(options?: Abortable): Promise<RpmUnit[]> {
    return this.all<RpmUnit>(Criteria.withField("contentTypeId", "rpm"), options);
  }

  srpmContent(options?: Abortable): Promise<RpmUnit[]> {
    return this.all<RpmUnit>(Criteria.withField("contentTypeId", "srpm"), options);
  }

  modulemdContent(options?: Abortable): Promise<ModulemdUnit[]> {
    return this.all(Criteria.withUnitType(ModulemdUnit), options);
  }

  modulemdDefaultsContent(options?: Abortable): Promise<ModulemdDefaultsUnit[]> {
    return this.all(Criteria.withUnitType(ModulemdDefaultsUnit), options);
  }

  /** Without criteria, it empties the repository. Criteria on fields must name a unit type too. */
  async removeContent(criteria?: Criteria, options: RemoveOptions = {}): Promise<Task[]> {
    return removeContent(sessionOf(this).connection, this.id, criteria, options);
  }

  async publish(options: PublishOptions = {}): Promise<Task[]> {
    return publish(sessionOf(this), this, options);
  }

  /** Also waits for the distributors that publish after a sync. */
  async sync(options: SyncOptions = {}): Promise<Task[]> {
    return sync(sessionOf(this).connection, this.id, options);
  }

  /** Sets these notes, deletes those given as null and leaves the others. */
  async updateNotes(notes: JsonObject, options: Abortable = {}): Promise<void> {
    await updateNotes(sessionOf(this).connection, this.id, notes, options);
  }

  /** That it is already gone is no failure. */
  async delete({ signal }: Abortable = {}): Promise<Task[]> {
    const reports = await sessionOf(this).connection.task("DELETE", pathOf("repositories", this.id), {
      signal,
    });
    for (const model of [this, ...this.distributors]) detach(model);
    return tasksOf(reports);
  }

  /** Waits for the advisory lock that pubtools-pulplib uses too. `context` tells others who holds it. */
  async lock(context: string, options: LockOptions = {}): Promise<RepositoryLock> {
    return acquireLock(sessionOf(this), this.id, context, options);
  }

  /** Holds the lock for the length of `body`. */
  async withLock<T>(context: string, body: () => Promise<T>, options?: LockOptions): Promise<T> {
    const lock = await this.lock(context, options);
    let result: T;
    try {
      result = await body();
    } catch (error) {
      await lock.release().catch(() => {}); // The claim expires, and the first failure is the one to tell.
      throw error;
    }
    await lock.release();
    return result;
  }

  private async all<U extends Unit>(criteria: Criteria<U>, options?: Abortable): Promise<Found<U>[]> {
    return (await this.searchContent(criteria, options)).toArray();
  }
}

defineModel(Repository, {
  id: stored("id", z.string().min(1)),
  type: note("_repo-type", text),
  displayName: mutable(stored("display_name", text)),
  description: mutable(stored("description", text)),
  created: textDate("notes.created"),
  engProductId,
  signingKeys,
  isTemporary: note("pub_temp_repo", z.boolean().default(false)),
  contentSet: note("content_set", text),
  arch: note("arch", text),
  platformFullVersion: note("platform_full_version", text),
  provisioning: note("provisioning", z.boolean().optional()),
  productVersions,
  includeInDownloadService: textFlag("include_in_download_service"),
  includeInDownloadServicePreview: textFlag("include_in_download_service_preview"),
  notes: stored("notes", object.default({})),
  contentUnitCounts: stored("content_unit_counts", z.record(z.string(), z.number()).default({})),
  lastUnitAdded: realDate("last_unit_added"),
  lastUnitRemoved: realDate("last_unit_removed"),
  importer: {
    schema: z.instanceof(Importer).optional(),
    decode: (_, { importers }) => [mapObjects(importers, (one) => Importer.fromData(one))].flat()[0],
  },
  distributors: {
    schema: z.array(z.instanceof(Distributor)).default([]),
    decode: (_, { id, distributors }) =>
      mapObjects(distributors ?? [], (one) => Distributor.fromData({ ...one, repo_id: id })),
  },
});
