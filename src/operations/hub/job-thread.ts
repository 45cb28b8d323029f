import { createRequire } from "node:module";
import { createInterface } from "node:readline";
import { finished } from "node:stream/promises";
import { Worker } from "node:worker_threads";
import type { Assignment, Outcome, Report } from "./assignment.js";

export interface JobThread {
  /** Undefined if it was ended from outside. It fails if the thread crashed. */
  readonly ended: Promise<Outcome | undefined>;
  /** Has the task stop and roll back. */
  cancel(): void;
  /** Stops it where it is, as if its process had died. */
  kill(): void;
}

/**
 * A thread has its own environment, standard output and copies of the plugins, so that tasks which run side
 * by side share none of them. Nor can a busy task keep a server from answering.
 */
export function startJobThread(
  assignment: Assignment,
  receive: (report: Exclude<Report, { outcome: Outcome }>) => void,
): JobThread {
  const worker = new Worker(createRequire(import.meta.url).resolve("#hosted-task"), {
    workerData: assignment,
    env: assignment.env,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 12 },
    stdout: true,
    stderr: true,
  });
  const streams = [
    [worker.stdout, "info", "stdout"],
    [worker.stderr, "warning", "stderr"],
  ] as const;
  for (const [input, level, logger] of streams)
    createInterface({ input }).on("line", (message) =>
      receive({ log: { time: Date.now(), level, logger, message } }),
    );

  let outcome: Outcome | undefined;
  let isKilled = false;
  let failure: unknown;
  worker.on("message", (report: Report) => {
    if ("outcome" in report) outcome = report.outcome;
    else receive(report);
  });
  worker.on("error", (error) => {
    failure = error;
  });
  const ended = new Promise<number>((resolve) => worker.once("exit", resolve)).then(async (code) => {
    await Promise.allSettled(streams.map(([stream]) => finished(stream)));
    if (outcome || isKilled) return outcome;
    throw failure ?? new Error(`The task ended its thread with the code ${code}.`);
  });
  return {
    ended,
    cancel: () => worker.postMessage("cancel"),
    kill() {
      isKilled = true;
      void worker.terminate();
    },
  };
}
