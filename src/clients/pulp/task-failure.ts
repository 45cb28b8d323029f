import { isJsonObject, type JsonObject } from "../../formats/json.js";
import { PubhouseError } from "../../task/errors.js";
import { failureDetails, Task } from "./models/task.js";

/** A task ended in an error, or somebody cancelled it. */
export class TaskFailedError extends PubhouseError {
  override readonly name = "TaskFailedError";
  /** Such as `PLP0047`. */
  readonly pulpCode: string | undefined;

  constructor(readonly report: JsonObject) {
    const { code } = isJsonObject(report.error) ? report.error : {};
    const outcome =
      report.state === "canceled" ? "was cancelled." : `failed: ${failureDetails(report).join(" ")}`;
    super("failed", `Task ${report.task_id} ${outcome}`);
    this.pulpCode = typeof code === "string" ? code : undefined;
  }

  get task(): Task {
    return Task.fromData(this.report);
  }
}
