import { once } from "node:events";
import type { Command } from "commander";
import { Logger } from "../../task/logger.js";
import { DEFAULT_SERVER } from "../defaults.js";
import { example, parsedBy } from "../flags.js";
import type { Act } from "../invocation.js";

function parsePort(text: string): number | undefined {
  return /^\d{1,5}$/.test(text) && Number(text) <= 65535 ? Number(text) : undefined;
}

export function addServe(program: Command, act: Act): void {
  program
    .command("serve")
    .description("serve the published repositories over HTTP")
    .option("--host <address>", "the address to listen on", DEFAULT_SERVER.host)
    .option(
      "--port <number>",
      "the port; 0 takes any free one",
      parsedBy(parsePort, "Write a number from 0 to 65535."),
      DEFAULT_SERVER.port,
    )
    .addHelpText("after", example("serve --host 0.0.0.0 --port 8080"))
    .action(
      act<{ host: string; port: number }>(async (run, { host, port }) => {
        const { withHome } = await import("../../operations/run-task.js");
        const { startServer } = await import("../../server/server.js");
        const { signal } = run.terminal;
        await withHome(run.options, "write", async ({ home, config, env }) => {
          const server = await startServer({
            home,
            config,
            env,
            host,
            port,
            log: new Logger(run.reporter.log, "pubhouse.server"),
          });
          run.answer({ url: server.url, home: home.path }, () => [
            `Serving ${home.path} at ${server.url}/ (Ctrl-C stops)`,
          ]);
          if (!signal.aborted) await once(signal, "abort");
          await server.close();
        });
      }),
    );
}
