import { once } from "node:events";
import type { Command } from "commander";
import { Logger } from "../../task/logger.js";
import { DEFAULT_SERVER } from "../defaults.js";
import { example } from "../flags.js";
import type { Act } from "../invocation.js";
import { concurrencyOption, portValue } from "../service-flags.js";

interface WorkerFlags {
  readonly concurrency?: number;
  readonly metricsPort?: number;
  readonly metricsHost: string;
}

export function addWorker(program: Command, act: Act): void {
  program
    .command("worker")
    .description("run the hub's jobs and the API's tasks and schedules, beside a server on the same home")
    .addOption(concurrencyOption())
    .option("--metrics-port <number>", "serve /healthz, /readyz and /metrics on this port", portValue)
    .option("--metrics-host <address>", "the address for that port", DEFAULT_SERVER.host)
    .addHelpText("after", example("worker --concurrency 4"))
    .action(
      act<WorkerFlags>(async (run, flags) => {
        const { withHome } = await import("../../operations/run-task.js");
        const { openQueue } = await import("../../depot/queue/open-queue.js");
        const { WORKER_NAME: name } = await import("../../depot/queue/presence.js");
        const { DEFAULT_CONCURRENCY } = await import("../../depot/queue/worker.js");
        const { startHubWorker } = await import("../../operations/hub/worker.js");
        const { concurrency = DEFAULT_CONCURRENCY } = flags;
        const { signal } = run.terminal;
        await withHome(run.options, "write", async ({ home, config, env }) => {
          const log = new Logger(run.reporter.log, "pubhouse.worker");
          const queue = openQueue(home, log);
          const port =
            flags.metricsPort === undefined
              ? undefined
              : await (await import("../../server/monitoring/worker-port.js")).openWorkerPort(
                  { home, queue, log, stopping: signal },
                  flags.metricsHost,
                  flags.metricsPort,
                );
          const worker = startHubWorker({ home, config, env, log }, queue, concurrency);
          run.announce(
            { name, home: home.path, concurrency, metricsUrl: port?.url },
            `Running the tasks of ${home.path}, ${concurrency} at a time${port ? `, with metrics at ${port.url}/metrics` : ""}`,
          );
          if (!signal.aborted) await once(signal, "abort");
          log.info("Stopping, once running jobs have ended", { type: "stopping" });
          await worker.stop().finally(() => port?.close());
        });
      }),
    );
}
