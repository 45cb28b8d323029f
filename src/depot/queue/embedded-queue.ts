import { announceWorker } from "./presence.js";
import type { Ending, RunningTask, Workers } from "./queue.js";
import { RunningTasks } from "./running-tasks.js";
import { TableQueue } from "./table-queue.js";
import { nextTask } from "./task-rows.js";

/** The queue of a home on SQLite. Any number of processes on the machine can share it. */
export class EmbeddedQueue extends TableQueue {
  /** Its workers look in the table for themselves. */
  protected async offer(): Promise<void> {}

  work(run: (task: RunningTask) => Promise<Ending>, concurrency: number): Workers {
    const presence = announceWorker(this.home, this.log);
    const tasks = new RunningTasks(this.setup(run, concurrency));
    tasks.start(async () => {
      while (tasks.hasRoom) {
        const choice = { lastAttempts: tasks.takesLastAttempts };
        // With nothing to do, the write lock is left alone.
        if (!(await nextTask(this.home.db, choice)) || !(await tasks.claim((tx) => nextTask(tx, choice))))
          return;
      }
    });
    return {
      async stop() {
        await tasks.stop();
        await presence.stop();
      },
    };
  }
}
