// `pubhouse/pulp`. All that is exported here must keep working in every later release.
export { HttpError } from "./clients/http/http-error.js";
export { Client } from "./clients/pulp/client.js";
export type { Abortable } from "./clients/pulp/connection.js";
export type { Content } from "./clients/pulp/content.js";
export { DetachedError, InvalidDataError, RefusedError, TaskLostError } from "./clients/pulp/errors.js";
export { MaintenanceEntry, MaintenanceReport } from "./clients/pulp/models/maintenance.js";
export { Distributor, FileImporter, Importer, YumImporter } from "./clients/pulp/models/plugins.js";
export { Repository } from "./clients/pulp/models/repository.js";
export {
  ContainerImageRepository,
  FileRepository,
  YumRepository,
} from "./clients/pulp/models/repository-kinds.js";
export { Task } from "./clients/pulp/models/task.js";
export {
  type ErratumModule,
  type ErratumPackage,
  type ErratumPackageCollection,
  type ErratumReference,
  ErratumUnit,
  FileUnit,
  ModulemdDefaultsUnit,
  type ModulemdDependency,
  ModulemdUnit,
  type RpmDependency,
  RpmUnit,
  Unit,
  YumRepoMetadataFileUnit,
} from "./clients/pulp/models/units.js";
export type { LockOptions, RepositoryLock } from "./clients/pulp/operations/lock.js";
export type { PublishOptions } from "./clients/pulp/operations/publish.js";
export type {
  ContainerSyncOptions,
  FileSyncOptions,
  SyncOptions,
  YumSyncOptions,
} from "./clients/pulp/operations/sync.js";
export type { CopyOptions, RemoveOptions } from "./clients/pulp/operations/units.js";
export type { FileUploadOptions, RpmUploadOptions } from "./clients/pulp/operations/uploads.js";
export { type ClientOptions, optionsFromEnv } from "./clients/pulp/options.js";
export { Criteria } from "./clients/pulp/search/criteria.js";
export { Matcher } from "./clients/pulp/search/matcher.js";
export { Page } from "./clients/pulp/search/page.js";
export { TaskFailedError } from "./clients/pulp/task-failure.js";
export { InputError, PubhouseError } from "./task/errors.js";
export { type StartPulpOptions, startPulp, type TestPulp } from "./testing/start-pulp.js";
