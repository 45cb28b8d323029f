import { isJsonObject, type JsonObject } from "../../formats/json.js";
import { PubhouseError } from "../../task/errors.js";

/** A task ended in an error, or somebody cancelled it. */
export class TaskFailedError extends PubhouseError {
  override readonly name = "TaskFailedError";
  readonly pulpCode: string | undefined;

  constructor(readonly report: JsonObject) {
    const { code, description } = isJsonObject(report.error) ? report.error : {};
    const outcome = report.state === "canceled" ? "was cancelled." : `failed: ${description ?? "no reason"}`;
    super("failed", `Task ${report.task_id} ${outcome}`);
    this.pulpCode = typeof code === "string" ? code : undefined;
  }
}
