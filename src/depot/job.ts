import { randomUUID } from "node:crypto";
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import type { Task } from "../task/task.js";
import type { Home } from "./home.js";
import { dropHolds } from "./unit-store.js";

/** A piece of work that writes to the depot. */
export interface Job {
  readonly home: Home;
  readonly task: Task;
  /** The name under which it holds blobs and units against gc. */
  readonly holder: string;
  /** Its room for unfinished files, on the file system of the blobs. */
  readonly scratch: string;
}

/** The job's holds and files last until `body` ends. If the process dies, gc clears them. */
export async function withJob<T>(home: Home, task: Task, body: (job: Job) => Promise<T>): Promise<T> {
  const session = await home.session();
  const name = randomUUID();
  const job = { home, task, holder: `${session.id}/${name}`, scratch: join(session.scratch, name) };
  await mkdir(job.scratch);
  try {
    return await body(job);
  } finally {
    await rm(job.scratch, { recursive: true, force: true });
    await dropHolds(home.db, job.holder).catch(task.warnOf("Holds could not be dropped"));
  }
}
