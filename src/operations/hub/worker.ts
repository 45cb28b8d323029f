import type { TaskQueue, Workers } from "../../depot/queue/queue.js";
import { repeat } from "../../depot/queue/repeat.js";
import { startWorker } from "../../depot/queue/worker.js";
import { enqueueDueJobs, JOB_ACTION } from "./dispatch.js";
import type { Workplace } from "./run-job.js";
import { sharedPlaceWarnings } from "./shared-places.js";
import { startWebhooks } from "./webhooks/start-webhooks.js";

const DISPATCH_EVERY_MS = 250;

/** Runs the API's tasks and the hub's jobs in this process, and all the chores that go with them. */
export function startHubWorker(place: Workplace, queue: TaskQueue, concurrency?: number): Workers {
  const { home, config, env, log } = place;
  for (const warning of sharedPlaceWarnings(config)) log.warning(warning);
  const parts = [
    startWorker({
      home,
      queue,
      settings: config,
      env,
      log,
      concurrency,
      guests: new Map([[JOB_ACTION, async (task) => (await import("./run-job.js")).runJob(place, task)]]),
    }),
    ...startWebhooks(place),
    repeat("The dispatch of jobs", DISPATCH_EVERY_MS, log, () => enqueueDueJobs(home.db, queue)),
  ];
  return { stop: async () => void (await Promise.all(parts.map((part) => part.stop()))) };
}
