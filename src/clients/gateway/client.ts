import type { Gateway } from "../../formats/gateway/records.js";
import type { Task } from "../../task/task.js";
import type { GatewayAddress } from "./address.js";

export function connectGateway(_address: GatewayAddress, _task: Task): Gateway {
  throw new Error("PLACEHOLDER");
}
