import type { JsonObject, JsonValue } from "../../formats/json.js";
import type { PulpError } from "../../formats/pulp/errors.js";
import type { Database } from "../database/database.js";

export interface TaskRequest {
  readonly action: string;
  readonly args: JsonObject;
  /** Tasks with the same resource run one at a time, in the order of their submission. */
  readonly resource: string | null;
  readonly tags: readonly string[];
  readonly group?: string;
  readonly schedule?: string;
}

export interface RunningTask extends TaskRequest {
  readonly id: string;
  /** Aborted when the task is cancelled, or its worker stops. */
  readonly signal: AbortSignal;
  report(progress: JsonObject): void;
}

export type Ending =
  /** `spawned` is submitted in the transaction that ends the task. */
  | { readonly state: "finished"; readonly result: JsonValue; readonly spawned: readonly TaskRequest[] }
  | { readonly state: "error"; readonly error: PulpError }
  /** It gave way to its signal. */
  | { readonly state: "stopped" };

export interface Workers {
  /** Stops the running tasks, which go back to the queue. */
  stop(): Promise<void>;
}

export interface KnownWorker {
  /** In Pulp's form, `<role>@<host>`. */
  readonly name: string;
  readonly heartbeatAt: number;
}

/** Decides when and where tasks run. Their records are in the `tasks` table, whichever queue it is. */
export interface TaskQueue {
  /** The task is durable, and can be searched for, on return or once `tx` commits. */
  submit(request: TaskRequest, tx?: Database): Promise<string>;
  /** A task that has ended stays as it is. One that is running ends once it has stopped. */
  cancel(ids: readonly string[]): Promise<void>;
  /** Waits until these tasks have ended, but no longer than `limit` milliseconds. */
  settled(ids: readonly string[], limit: number): Promise<void>;
  /** Runs tasks in this process. If `run` throws, its task has failed. */
  work(run: (task: RunningTask) => Promise<Ending>, concurrency: number): Workers;
  /** The workers that are alive, in any process. */
  workers(): Promise<KnownWorker[]>;
}
