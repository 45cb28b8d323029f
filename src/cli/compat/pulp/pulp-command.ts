import { homedir } from "node:os";
import { join } from "node:path";
import { ExitError } from "../../../operations/pubtools/errors.js";
import type { OpenFake, PulpTaskOptions } from "../../../operations/pubtools/pulp-task.js";
import { userPath } from "../../../operations/user-path.js";
import { artifactsCollector } from "../../../task/artifacts-collector.js";
import { messageOf, PubhouseError } from "../../../task/errors.js";
import { isShown, Logger, type LogSink } from "../../../task/logger.js";
import { localTime } from "../../../task/words.js";
import { jsonLogLine, wantsJsonLog } from "../../output/json-log.js";
import { printable, type Terminal } from "../../terminal.js";
import type { Flags, Values } from "../argparse.js";
import { type Main, type Usage, withArguments } from "../drop-in.js";
import { type PUBLISH_FLAGS, SERVER_FLAGS, type SKIP_FLAG, splitCommas, type UD_FLAGS } from "./flags.js";

type Shared = Values<typeof SERVER_FLAGS> &
  Partial<Values<typeof UD_FLAGS & typeof PUBLISH_FLAGS & typeof SKIP_FLAG>>;

interface PulpCommand<Own extends Flags> extends Usage<Own> {
  run(values: Values<Own>, options: PulpTaskOptions): Promise<void>;
}

/** A pubtools-pulp command. It gains the server's flags, and those of flags.ts become its options. */
export function pulpCommand<const Own extends Flags>(command: PulpCommand<Own>): Main {
  const usage = {
    ...command,
    flags: { ...SERVER_FLAGS, ...command.flags } as Own,
    check(values: Values<Own>) {
      const throttle = (values as unknown as Shared)["pulp-throttle"];
      if (throttle !== undefined && !(throttle > 0))
        throw new PubhouseError("usage", "argument --pulp-throttle: must be an integer above 0");
      command.check?.(values);
    },
  };
  return withArguments(usage, async (values, terminal) => {
    const shared = values as unknown as Shared;
    const log = new Logger(pythonLog(terminal, shared.debug));
    try {
      await command.run(values, optionsOf(shared, terminal, log));
      return 0;
    } catch (error) {
      const isExpected = error instanceof PubhouseError || !(error instanceof Error);
      log.error(isExpected ? messageOf(error) : String(error.stack));
      return error instanceof ExitError ? error.exitCode : 1;
    }
  });
}

function pythonLog({ stderr, env }: Terminal, debug: number): LogSink {
  return (record) => {
    if (!isShown(record, debug)) return;
    if (wantsJsonLog(env)) return void stderr.write(jsonLogLine(record));
    const { time, level, message } = record;
    const stamp = `${localTime(time)},${String(time % 1000).padStart(3, "0")}`;
    stderr.write(`${stamp} [${level.toUpperCase().padEnd(8)}] ${printable(message)}\n`);
  };
}

const openFake: OpenFake = async (...args) =>
  (await import("../../../testing/open-fake.js")).openFake(...args);

function optionsOf(flags: Shared, { env, cwd, signal }: Terminal, log: Logger): PulpTaskOptions {
  const { "pulp-url": url, "udcache-url": udCache, "pulp-fake": isFake } = flags;
  const absolute = (path: string | undefined): string | undefined => path && userPath(path, cwd, env);
  // A rehearsal must not land in the default home by accident.
  const fakeHome = env.PUBHOUSE_HOME || join(env.HOME || homedir(), ".config/pubtools-pulp/fake");
  return {
    cwd,
    signal,
    env: {
      ...env,
      PULP_PASSWORD: flags["pulp-password"],
      UDCACHE_PASSWORD: flags["udcache-password"],
      PUBTOOLS_PULPLIB_TASK_THROTTLE:
        flags["pulp-throttle"]?.toString() ?? env.PUBTOOLS_PULPLIB_TASK_THROTTLE,
    },
    log: log.sink,
    collector: artifactsCollector(cwd, log),
    skip: splitCommas([flags.skip ?? []].flat()),
    clean: flags.clean,
    force: flags.force,
    ...(isFake && { openFake, home: fakeHome }),
    pulp: url
      ? {
          url,
          user: flags["pulp-user"],
          certificate: flags["pulp-certificate"],
          certificateKey: flags["pulp-certificate-key"],
          insecure: flags["pulp-insecure"],
        }
      : undefined,
    udCache: udCache
      ? {
          url: udCache,
          user: flags["udcache-user"],
          certificate: absolute(flags["udcache-certificate"]),
          certificateKey: absolute(flags["udcache-certificate-key"]),
        }
      : undefined,
  };
}
