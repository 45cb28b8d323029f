import { InputError } from "../../../task/errors.js";
import type { Abortable, PulpConnection } from "../connection.js";
import { type Task, tasksOf } from "../models/task.js";
import { pathOf } from "../paths.js";

/** Each overrides the importer's setting for one sync. Certificates and keys are PEM text. */
export interface SyncOptions extends Abortable {
  readonly feed?: string;
  readonly sslValidation?: boolean;
  readonly sslCaCert?: string;
  readonly sslClientCert?: string;
  readonly sslClientKey?: string;
  /** In bytes a second. */
  readonly maxSpeed?: number;
  readonly proxyHost?: string;
  readonly proxyPort?: number;
  readonly proxyUsername?: string;
  readonly proxyPassword?: string;
  readonly basicAuthUsername?: string;
  readonly basicAuthPassword?: string;
}

export interface FileSyncOptions extends SyncOptions {
  readonly removeMissing?: boolean;
}

export interface YumSyncOptions extends FileSyncOptions {
  readonly queryAuthToken?: string;
  readonly maxDownloads?: number;
  readonly retainOldCount?: number;
  /** Content types to leave out. */
  readonly skip?: readonly string[];
  readonly checksumType?: string;
  readonly numRetries?: number;
  readonly downloadPolicy?: "immediate" | "background" | "on_demand";
  readonly forceFull?: boolean;
  readonly requireSignature?: boolean;
  readonly allowedKeys?: readonly string[];
}

export interface ContainerSyncOptions extends SyncOptions {
  readonly upstreamName?: string;
  readonly tags?: readonly string[];
}

export async function sync(
  connection: PulpConnection,
  repository: string,
  { signal, ...options }: SyncOptions,
): Promise<Task[]> {
  if (options.feed === "") {
    throw new InputError({
      message: "The feed is empty.",
      cure: "Give a URL, or leave it out to use the importer's.",
    });
  }
  const overrides = Object.entries(options).map(([name, value]) => [pulpName(name), value ?? undefined]);
  const body = { override_config: Object.fromEntries(overrides) };
  const path = pathOf("repositories", repository, "actions", "sync");
  return tasksOf(await connection.task("POST", path, { body, signal, followsSpawned: true }));
}

function pulpName(option: string): string {
  return option === "skip"
    ? "type_skip_list"
    : option.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}
