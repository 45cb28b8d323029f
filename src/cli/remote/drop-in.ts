import { submit } from "../../operations/hub-caller/submit.js";
import { cgwSource } from "../../sources/cgw-file.js";
import { systemCode } from "../../task/errors.js";
import type { ForHub } from "../compat/hub-flags.js";
import { pythonLog } from "../output/python-log.js";
import { Reporter } from "../output/reporter.js";
import type { Terminal } from "../terminal.js";
import { commitTimeOf, seeThrough, withHub } from "./session.js";

/** Has a hub run a drop-in command, and gives its exit code. */
export async function forwardDropIn(forHub: ForHub, terminal: Terminal): Promise<number> {
  const { hub: url = "", command, args, target, at, detach } = forHub;
  const debug = Math.min(3, args.filter((one) => one === "--debug").length);
  const reporter = new Reporter(terminal, debug);
  const log = command.startsWith("pubtools-pulp-") ? pythonLog(terminal, debug) : reporter.log;
  const sources = forHub.sources.map((one) => (command === "push-cgw-metadata" ? cgwSource(one) : one));
  try {
    return await withHub(url, terminal, { log }, async (hub, task) => {
      const job = await submit(
        hub,
        { command, target, args, sources, debug, commitAt: commitTimeOf(at) },
        task,
      );
      if (!detach) return (await seeThrough(hub, job, task)).exitCode ?? 1;
      terminal.stdout.write(`${job.id}\n`);
      return 0;
    });
  } catch (error) {
    reporter.fail(error);
    return systemCode(error) === "usage" ? 2 : 1;
  }
}
