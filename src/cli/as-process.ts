import { failureRecord } from "./output/failure.js";
import { jsonLogLine, wantsJsonLog } from "./output/json-log.js";
import type { Terminal } from "./terminal.js";
import { tuneEngine } from "./tune-engine.js";

/** Gives a command this process: its arguments, streams, signals and exit code. */
export async function asProcess(
  main: (argv: readonly string[], terminal: Terminal) => Promise<number>,
): Promise<void> {
  tuneEngine();
  const controller = new AbortController();
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    let firstAt: number | undefined;
    process.on(name, () => {
      firstAt ??= Date.now();
      // npm passes on a Ctrl-C that we also get from the terminal, so a second one at once is the same one.
      if (Date.now() - firstAt > 500) process.exit(130);
      controller.abort();
    });
  }

  for (const stream of [process.stdout, process.stderr]) {
    // A reader that has seen enough, such as `head`, must not cut a push off half way.
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE" && error.code !== "EIO") process.exitCode ||= 1;
    });
  }

  if (wantsJsonLog(process.env, process.argv.slice(2))) logNodeAsJson();

  const code = await main(process.argv.slice(2), {
    env: process.env,
    cwd: process.cwd(),
    openStdin: () => process.stdin,
    stdout: process.stdout,
    stderr: process.stderr,
    signal: controller.signal,
  });
  process.exitCode ||= code;
}

/** What Node itself would print as text. */
function logNodeAsJson(): void {
  process.removeAllListeners("warning").on("warning", ({ message }) => {
    process.stderr.write(jsonLogLine({ time: Date.now(), level: "warning", logger: "node", message }));
  });
  process.on("uncaughtException", (error) => {
    process.stderr.write(jsonLogLine(failureRecord(error, 1)));
    process.exit(1);
  });
}
