import type { FastifyInstance } from "fastify";
import type { Hub } from "../../operations/hub/hub.js";
import type { Logger } from "../../task/logger.js";
import type { Gate } from "../access/gate.js";

export function addHubApi(_app: FastifyInstance, _hub: Hub, _gate: Gate, _log: Logger): void {
  // placeholder
}
