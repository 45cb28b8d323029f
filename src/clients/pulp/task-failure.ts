import { isJsonObject, type JsonObject, type JsonValue } from "../../formats/json.js";
import { PubhouseError } from "../../task/errors.js";
import { valueAt } from "./models/fields.js";
import { failureDetails, Task } from "./models/task.js";

/** A task ended in an error, or somebody cancelled it. */
export class TaskFailedError extends PubhouseError {
  override readonly name = "TaskFailedError";
  /** Such as `PLP0047`. */
  readonly pulpCode: string | undefined;

  constructor(
    readonly report: JsonObject,
    /** The server cancelled it, because its worker is gone. */
    readonly isOrphaned = false,
  ) {
    const { code } = isJsonObject(report.error) ? report.error : {};
    const cancelled = isOrphaned ? `was cancelled, since ${report.worker_name} is gone.` : "was cancelled.";
    const outcome = report.state === "canceled" ? cancelled : `failed: ${failureDetails(report).join(" ")}`;
    super("failed", `Task ${report.task_id} ${outcome}`);
    this.pulpCode = typeof code === "string" ? code : undefined;
  }

  get task(): Task {
    return Task.fromData(this.report);
  }
}

/** Pulp 2 cancels the tasks of a worker that has gone, and only its status tells that from a person's cancel. */
export async function failureOf(
  report: JsonObject,
  readStatus: () => Promise<JsonValue>,
): Promise<TaskFailedError> {
  if (report.state !== "canceled" || !report.worker_name) return new TaskFailedError(report);
  const status = await readStatus().catch(() => null);
  const workers = valueAt(status, "known_workers");
  const isOrphaned =
    // A pubhouse cancels nothing of its own accord.
    valueAt(status, "versions.pubhouse_version") === undefined &&
    Array.isArray(workers) &&
    !workers.some((worker) => valueAt(worker, "_id") === report.worker_name);
  return new TaskFailedError(report, isOrphaned);
}
