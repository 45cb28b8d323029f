import type { Logger } from "../../task/logger.js";
import type { Database } from "../database/database.js";
import type { PostgresPlace } from "../database/engine.js";
import type { Home } from "../home.js";
import { GraphileJobs } from "./graphile-jobs.js";
import { GraphileWorkers } from "./graphile-workers.js";
import type { Ending, RunningTask, Workers } from "./queue.js";
import { TableQueue } from "./table-queue.js";

/** The queue of a home on PostgreSQL. Processes on any number of machines can share it. */
export class GraphileQueue extends TableQueue {
  private readonly jobs: GraphileJobs;

  constructor(
    home: Home,
    log: Logger,
    private readonly place: PostgresPlace,
  ) {
    super(home, log);
    this.jobs = new GraphileJobs(place.schema);
  }

  protected offer(tx: Database): Promise<void> {
    return this.jobs.offer(tx);
  }

  work(run: (task: RunningTask) => Promise<Ending>, concurrency: number): Workers {
    return new GraphileWorkers(this.setup(run, concurrency), this.place.server, this.jobs);
  }
}
