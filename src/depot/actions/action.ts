import type { JsonObject, JsonValue } from "../../formats/json.js";
import type { Job } from "../job.js";
import type { TaskRequest } from "../queue/queue.js";
import type { DepotSettings } from "../settings.js";

export interface ActionContext extends Job {
  readonly settings: DepotSettings;
  /** Sets the task's `progress_report`. */
  report(progress: JsonObject): void;
  /** Has another task follow this one, if this one succeeds. */
  spawn(request: TaskRequest): void;
}

/** A kind of task. It must be safe to run again after its process died at any point. */
export interface Action<Args> {
  /** As in the tag `pulp:action:<name>`. */
  readonly name: string;
  /** The `task_type` that Pulp would report. */
  readonly taskType: string;
  /** The repository that it reserves, if any, and its further tags. */
  describe(args: Args): { readonly repository: string | null; readonly tags?: readonly string[] };
  /** Gives the task's `result`. `args` has been through JSON. */
  run(context: ActionContext, args: Args): Promise<JsonValue>;
}

export function taskOf<Args extends JsonObject>(action: Action<Args>, args: Args): TaskRequest {
  const { repository, tags = [] } = action.describe(args);
  const own = repository === null ? [] : [`pulp:repository:${repository}`];
  return {
    action: action.name,
    args,
    resource: repository,
    tags: [...own, ...tags, `pulp:action:${action.name}`],
  };
}
