import { once } from "node:events";
import type { Command } from "commander";
import { Logger } from "../../task/logger.js";
import { parsedBy } from "../flag-values.js";
import { example } from "../flags.js";
import type { Act } from "../invocation.js";

const MAX_CONCURRENCY = 256;

function parseConcurrency(text: string): number | undefined {
  return /^[1-9]\d*$/.test(text) && Number(text) <= MAX_CONCURRENCY ? Number(text) : undefined;
}

export function addWorker(program: Command, act: Act): void {
  program
    .command("worker")
    .description("run the hub's jobs and the API's tasks and schedules, beside a server on the same home")
    .option(
      "--concurrency <number>",
      "how many tasks run at once (default: 8)",
      parsedBy(parseConcurrency, `Write a number from 1 to ${MAX_CONCURRENCY}.`),
    )
    .addHelpText("after", example("worker --concurrency 4"))
    .action(
      act<{ concurrency?: number }>(async (run, flags) => {
        const { withHome } = await import("../../operations/run-task.js");
        const { EmbeddedQueue } = await import("../../depot/queue/embedded-queue.js");
        const { WORKER_NAME: name } = await import("../../depot/queue/presence.js");
        const { DEFAULT_CONCURRENCY } = await import("../../depot/queue/worker.js");
        const { startHubWorker } = await import("../../operations/hub/worker.js");
        const { concurrency = DEFAULT_CONCURRENCY } = flags;
        const { signal } = run.terminal;
        await withHome(run.options, "write", async ({ home, config, env }) => {
          const log = new Logger(run.reporter.log, "pubhouse.worker");
          const queue = new EmbeddedQueue(home, log);
          const worker = startHubWorker({ home, config, env, log }, queue, concurrency);
          run.answer({ name, home: home.path, concurrency }, () => [
            `Running the tasks of ${home.path}, ${concurrency} at a time (Ctrl-C stops)`,
          ]);
          if (!signal.aborted) await once(signal, "abort");
          await worker.stop();
        });
      }),
    );
}
