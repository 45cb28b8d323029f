import type { JsonObject, JsonValue } from "../../formats/json.js";
import { uncoded } from "../../formats/pulp/errors.js";
import type { Task } from "../../task/task.js";
import type { Home } from "../home.js";
import { withJob } from "../job.js";
import type { TaskRequest } from "../queue/queue.js";
import type { DepotSettings } from "../settings.js";
import { actionNamed } from "./index.js";

export interface Stage {
  readonly home: Home;
  readonly task: Task;
  readonly settings: DepotSettings;
  readonly report?: (progress: JsonObject) => void;
}

/** Runs one task here and now, and tells which should follow it. */
export async function runAction(
  { home, task, settings, report = () => {} }: Stage,
  request: TaskRequest,
): Promise<{ result: JsonValue; spawned: TaskRequest[] }> {
  const action = actionNamed(request.action);
  if (!action) throw uncoded(500, `This version has no action ${request.action}.`);
  const spawned: TaskRequest[] = [];
  const spawn = (next: TaskRequest): void => void spawned.push(next);
  const result = await withJob(home, task, (job) =>
    action.run({ ...job, settings, report, spawn }, request.args as never),
  );
  return { result, spawned };
}
