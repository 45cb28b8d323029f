import type { JsonObject } from "../../formats/json.js";
import { PubhouseError } from "../../task/errors.js";
import { Logger } from "../../task/logger.js";
import { statusOf } from "../http/http-error.js";
import { type Abortable, PulpConnection } from "./connection.js";
import { MaintenanceReport, renderMaintenance } from "./models/maintenance.js";
import type { Model, ModelClass } from "./models/model.js";
import { Distributor } from "./models/plugins.js";
import { Repository } from "./models/repository.js";
import { FileRepository } from "./models/repository-kinds.js";
import { Task } from "./models/task.js";
import type { Unit } from "./models/units.js";
import { createRepository, updateRepository } from "./operations/configure.js";
import { DEFAULT_LOCK } from "./operations/lock.js";
import { type CopyOptions, copyContent, searchContent, updateContent } from "./operations/units.js";
import type { ClientOptions } from "./options.js";
import { Criteria, type Found } from "./search/criteria.js";
import { filtersOf, unitQueryOf } from "./search/filters.js";
import type { Page } from "./search/page.js";
import { pageOf, type Search } from "./search/paging.js";
import { attach, type Session } from "./session.js";
import { withDefaults } from "./settings.js";
import { documentsIn } from "./transport.js";

const MAINTENANCE = { repository: "redhat-maintenance", file: "repos.json" };

/** A client of any Pulp 2 server. A call that starts tasks gives them once they have all succeeded. */
export class Client {
  /** The server's root. */
  readonly url: string;
  readonly #session: Session;
  #typeIds: readonly string[] | undefined;

  constructor(url: string, options: ClientOptions = {}) {
    const log = options.log && new Logger(options.log, "pubhouse.pulp");
    const lock = withDefaults(DEFAULT_LOCK, options.lock ?? {});
    const connection = new PulpConnection({ ...options, env: options.env ?? process.env, url, log });
    this.url = connection.url;
    this.#session = {
      connection,
      options,
      lock,
      getRepository: (id, options) => this.getRepository(id, options),
    };
  }

  /** Name a class to have the repository checked against it, and typed as it. */
  getRepository(id: string, options?: Abortable): Promise<Repository>;
  getRepository<R extends Repository>(id: string, kind: ModelClass<R>, options?: Abortable): Promise<R>;
  async getRepository(
    id: string,
    second?: Abortable | ModelClass<Repository>,
    third?: Abortable,
  ): Promise<Repository> {
    const [kind, options] =
      typeof second === "function" ? [second, third] : [Repository, second as Abortable];
    const [found] = (await this.searchRepository(Criteria.withField("id", id), options)).data;
    if (!found) throw new PubhouseError("not-found", `${this.url} has no repository ${id}.`);
    if (found instanceof kind) return found;
    throw new PubhouseError("invalid-input", `The repository ${id} is not a ${kind.name}.`);
  }

  async searchRepository(criteria?: Criteria, options: Abortable = {}): Promise<Page<Repository>> {
    const read = (document: JsonObject): Repository => {
      const repository = Repository.fromData(document);
      for (const distributor of repository.distributors) attach(distributor, this.#session);
      return attach(repository, this.#session);
    };
    const beside = { distributors: true, importers: true };
    return this.#search(Repository, criteria, { path: "repositories/search/", beside, read }, options);
  }

  async searchDistributor(criteria?: Criteria, options: Abortable = {}): Promise<Page<Distributor>> {
    const read = (document: JsonObject): Distributor => attach(Distributor.fromData(document), this.#session);
    return this.#search(Distributor, criteria, { path: "distributors/search/", read }, options);
  }

  async searchTask(criteria?: Criteria, options: Abortable = {}): Promise<Page<Task>> {
    return this.#search(
      Task,
      criteria,
      { path: "tasks/search/", read: (one) => Task.fromData(one) },
      options,
    );
  }

  /** Searches the whole server, orphans included. */
  async searchContent<U extends Unit = Unit>(
    criteria?: Criteria<U>,
    options: Abortable = {},
  ): Promise<Page<Found<U>>> {
    const query = unitQueryOf(criteria);
    this.#typeIds ??= await this.getContentTypeIds(options);
    return (await searchContent(this.#session.connection, this.#typeIds, query, options)) as Page<Found<U>>;
  }

  /** Sorted. */
  async getContentTypeIds({ signal }: Abortable = {}): Promise<string[]> {
    const path = "plugins/types/";
    const types = documentsIn(await this.#session.connection.call("GET", path, { signal }), path);
    return types.map(({ id }) => String(id)).sort();
  }

  /** Gives the repository as the server has it. That it exists already, just as asked, is no failure. */
  async createRepository<R extends Repository>(repository: R, options: Abortable = {}): Promise<R> {
    return (await createRepository(this.#session, repository, options)) as R;
  }

  /** Saves the fields that may change after creation, and gives the repository as the server then has it. */
  async updateRepository<R extends Repository>(repository: R, options: Abortable = {}): Promise<R> {
    return (await updateRepository(this.#session, repository, options)) as R;
  }

  /** Without criteria, it copies everything. */
  async copyContent(
    from: Repository,
    to: Repository,
    criteria?: Criteria,
    options: CopyOptions = {},
  ): Promise<Task[]> {
    const requireSignedRpms = to.type === "rpm-repo" ? options.requireSignedRpms : undefined;
    return copyContent(this.#session.connection, [from.id, to.id], criteria, {
      ...options,
      requireSignedRpms,
    });
  }

  /** Saves the fields that are user metadata, such as `cdnPath`. */
  async updateContent(unit: Unit, options: Abortable = {}): Promise<void> {
    await updateContent(this.#session.connection, unit, options);
  }

  /** It is empty if none was ever published. */
  async getMaintenanceReport({ signal }: Abortable = {}): Promise<MaintenanceReport> {
    const path = `/pulp/isos/${MAINTENANCE.repository}/${MAINTENANCE.file}`;
    try {
      return MaintenanceReport.fromData(
        (await this.#session.connection.call("GET", path, { signal })) as JsonObject,
      );
    } catch (error) {
      if (statusOf(error) === 404) return new MaintenanceReport();
      throw error;
    }
  }

  /** Publishes the report in the file repository `redhat-maintenance`, which must exist. */
  async setMaintenance(report: MaintenanceReport, { signal }: Abortable = {}): Promise<Task[]> {
    const repository = await this.getRepository(MAINTENANCE.repository, FileRepository, { signal });
    await repository.uploadFile(Buffer.from(renderMaintenance(report)), {
      relativeUrl: MAINTENANCE.file,
      signal,
    });
    return repository.publish({ signal });
  }

  /** Fails the calls that still wait. Their tasks go on. */
  close(): Promise<void> {
    return this.#session.connection.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #search<M extends Model>(
    model: ModelClass<M>,
    criteria: Criteria | undefined,
    search: Omit<Search<M>, "criteria">,
    options: Abortable,
  ): Promise<Page<M>> {
    return pageOf(
      this.#session.connection,
      [{ ...search, criteria: { filters: filtersOf(criteria, model) } }],
      options,
    );
  }
}
