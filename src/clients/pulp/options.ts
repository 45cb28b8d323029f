import { InputError } from "../../task/errors.js";
import type { LogSink } from "../../task/logger.js";
import type { Environment } from "../../task/task.js";
import { withoutUnset } from "../../task/without-unset.js";
import type { Repository } from "./models/repository.js";
import type { LockSettings } from "./operations/lock.js";
import type { PublishOptions } from "./operations/publish.js";
import type { ConnectionOptions } from "./settings.js";

/** Times are in milliseconds. */
export interface ClientOptions extends Omit<ConnectionOptions, "url" | "log"> {
  /** Without it, nothing is printed. */
  readonly log?: LogSink;
  readonly lock?: Partial<LockSettings>;
  /** The note in which a file repository's publish lists its files by version. */
  readonly mappingsNote?: string;
  /** Options that it returns replace the caller's. */
  readonly beforePublish?: (
    repository: Repository,
    options: PublishOptions,
    // biome-ignore lint/suspicious/noConfusingVoidType: a callback that only watches need return nothing
  ) => PublishOptions | void | Promise<PublishOptions | undefined | void>;
  /** Called once every distributor has succeeded. */
  readonly afterPublish?: (repository: Repository, options: PublishOptions) => unknown;
}

/** The options that pubtools-pulplib's environment variables ask for. A client does not read them itself. */
export function optionsFromEnv(env: Environment = process.env): ClientOptions {
  const read = (name: string, form: RegExp, what: string): number | undefined => {
    const text = env[name]?.trim();
    if (!text || form.test(text)) return text ? Number(text) : undefined;
    throw new InputError({ message: `${name} is "${text}".`, cure: `Set it to ${what}.` });
  };
  const count = (name: string): number | undefined => read(name, /^0*[1-9]\d*$/, "a whole number above 0");
  const time = (name: string): number | undefined => {
    const seconds = read(name, /^(\d+\.?\d*|\.\d+)$/, "a number of seconds");
    return seconds && Math.ceil(seconds * 1000);
  };
  return (
    unlessAllUnset({
      requests: count("PUBTOOLS_PULPLIB_REQUEST_THREADS"),
      uploads: count("PUBTOOLS_PULPLIB_UPLOAD_THREADS"),
      pageSize: count("PUBTOOLS_PULPLIB_PAGE_SIZE"),
      chunkSize: count("PUBTOOLS_PULPLIB_CHUNK_SIZE"),
      taskThrottle: count("PUBTOOLS_PULPLIB_TASK_THROTTLE"),
      retry: unlessAllUnset({
        attempts: count("PUBTOOLS_PULPLIB_RETRY_ATTEMPTS"),
        firstDelay: time("PUBTOOLS_PULPLIB_RETRY_SLEEP"),
        maxDelay: time("PUBTOOLS_PULPLIB_RETRY_MAX_SLEEP"),
      }),
      lock: unlessAllUnset({
        activationDelay: time("PULPLIB_LOCK_VALID_FROM_OFFSET"),
        pollInterval: time("PULPLIB_AWAIT_ACTIVATION_SLEEP"),
        duration: time("PULPLIB_LOCK_EXPIRATION_OFFSET"),
        minDuration: time("PULPLIB_LOCK_EXPIRATION_OFFSET_MIN"),
        maxDuration: time("PULPLIB_LOCK_EXPIRATION_OFFSET_MAX"),
      }),
      mappingsNote: env.PULP_UD_MAPPINGS_NOTE || undefined,
    }) ?? {}
  );
}

// So that spreading the result overrides only what the environment sets.
function unlessAllUnset<T extends object>(values: T): Partial<T> | undefined {
  const set = withoutUnset(values);
  return Object.keys(set).length > 0 ? set : undefined;
}
