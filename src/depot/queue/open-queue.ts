import type { Logger } from "../../task/logger.js";
import type { Home } from "../home.js";
import { EmbeddedQueue } from "./embedded-queue.js";
import { GraphileQueue } from "./graphile-queue.js";
import type { TaskQueue } from "./queue.js";

/** The queue that goes with the home's database. */
export function openQueue(home: Home, log: Logger): TaskQueue {
  return home.postgres ? new GraphileQueue(home, log, home.postgres) : new EmbeddedQueue(home, log);
}
