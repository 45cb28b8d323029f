import type { Task } from "../../task/task.js";
import type { AriaAddress } from "./address.js";
import type { Aria } from "./aria.js";

/** Logs in at the first call, and closes with the task. */
export function connectAria(_address: AriaAddress, _task: Task): Aria {
  throw new Error("placeholder");
}
