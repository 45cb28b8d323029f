import { homedir } from "node:os";
import { join } from "node:path";
import { ExitError } from "../../../operations/pubtools/errors.js";
import type { OpenFake, PulpTaskOptions } from "../../../operations/pubtools/pulp-task.js";
import { userPath } from "../../../operations/user-path.js";
import { artifactsCollector } from "../../../task/artifacts-collector.js";
import { messageOf, PubhouseError } from "../../../task/errors.js";
import { Logger } from "../../../task/logger.js";
import { pythonLog } from "../../output/python-log.js";
import type { Hosting, Terminal } from "../../terminal.js";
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
    const { hosting } = terminal;
    const log = new Logger(hosting?.options.log ?? pythonLog(terminal, shared.debug));
    try {
      const options = optionsOf(shared, terminal, log);
      await command.run(values, hosting ? hosted(options, hosting) : options);
      return 0;
    } catch (error) {
      hosting?.onFailure(error);
      const isExpected = error instanceof PubhouseError || !(error instanceof Error);
      log.error(isExpected ? messageOf(error) : String(error.stack));
      return error instanceof ExitError ? error.exitCode : 1;
    }
  });
}

const openFake: OpenFake = async (...args) =>
  (await import("../../../testing/open-fake.js")).openFake(...args);

/** A target that names no Pulp server means the hub's own repositories. */
function hosted(own: PulpTaskOptions, { options, target: { pulp, udCache } }: Hosting): PulpTaskOptions {
  return { ...own, ...options, env: own.env, pulp, udCache, openFake: pulp ? undefined : openFake };
}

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
