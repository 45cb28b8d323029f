import { createRequire } from "node:module";
import { Command, CommanderError, Option } from "commander";
import { PubhouseError } from "../task/errors.js";
import { addAudit } from "./commands/access/audit.js";
import { addToken } from "./commands/access/token.js";
import { addUser } from "./commands/access/user.js";
import { addBackup } from "./commands/backup.js";
import { addCheck } from "./commands/check.js";
import { addCompletion } from "./commands/completion.js";
import { addExport } from "./commands/export.js";
import { addGc } from "./commands/gc.js";
import { addJob } from "./commands/job.js";
import { addLs } from "./commands/ls.js";
import { addMappings } from "./commands/mappings/index.js";
import { addPlan } from "./commands/plan.js";
import { addPush } from "./commands/push.js";
import { addReleases } from "./commands/releases.js";
import { addRepo } from "./commands/repo/index.js";
import { addResume } from "./commands/resume.js";
import { addRollback } from "./commands/rollback.js";
import { addSchema } from "./commands/schema.js";
import { addServe } from "./commands/serve.js";
import { addShow } from "./commands/show.js";
import { addVerify } from "./commands/verify.js";
import { addWorker } from "./commands/worker.js";
import { pathValue } from "./flag-values.js";
import { example } from "./flags.js";
import { type Act, type CommonFlags, Invocation } from "./invocation.js";
import { EXIT, exitCodeOf, failureJson } from "./output/failure.js";
import { LOG_FORMATS, wantsJsonLog } from "./output/json-log.js";
import { printable, type Terminal } from "./terminal.js";

const COMMANDS = [
  addPlan,
  addPush,
  addReleases,
  addShow,
  addVerify,
  addRollback,
  addResume,
  addServe,
  addWorker,
  addJob,
  addUser,
  addToken,
  addAudit,
  addRepo,
  addMappings,
  addLs,
  addExport,
  addGc,
  addCheck,
  addBackup,
  addSchema,
  addCompletion,
];

/** Runs one command line, and gives its exit code. */
export async function main(argv: readonly string[], terminal: Terminal): Promise<number> {
  let invocation: Invocation | undefined;
  const act: Act =
    (body) =>
    async (...args) => {
      const command = args.at(-1) as Command;
      const flags = command.optsWithGlobals();
      invocation = new Invocation(terminal, flags);
      checkLogFormat(flags.logFormat ?? terminal.env.PUBHOUSE_LOG_FORMAT);
      await body(invocation, flags as Parameters<typeof body>[1], command.args);
    };

  const isJsonLog = wantsJsonLog(terminal.env, argv);
  const program = defineProgram(terminal, isJsonLog, act);
  try {
    await program.parseAsync(argv, { from: "user" });
    return invocation?.exitCode ?? EXIT.done;
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return EXIT.done;
    const failed = invocation ?? new Invocation(terminal, flagsSoFar(program, argv, isJsonLog));
    const isUsage = error instanceof CommanderError;
    const failure = isUsage ? usageError(error) : error;
    failed.answer(failureJson(failure), () => []);
    // Commander has printed its own.
    if (!isUsage || isJsonLog) failed.reporter.fail(failure);
    return exitCodeOf(failure);
  }
}

/** Parsing stops at a bad value, which may stand before --json. */
function flagsSoFar(program: Command, argv: readonly string[], isJsonLog: boolean): CommonFlags {
  return {
    ...program.opts<CommonFlags>(),
    json: argv.includes("--json"),
    logFormat: isJsonLog ? "json" : "text",
  };
}

function checkLogFormat(format: string | undefined): void {
  if (format && !LOG_FORMATS.some((known) => known === format))
    throw new PubhouseError("usage", `PUBHOUSE_LOG_FORMAT is "${format}". Write text or json.`);
}

function usageError({ code, message }: CommanderError): PubhouseError {
  // Where a command is missing, commander prints the help and has only a placeholder for a message.
  return new PubhouseError(
    "usage",
    code === "commander.help" ? "Name a command." : message.replace(/^error: /, ""),
  );
}

export function defineProgram({ stdout, stderr }: Terminal, isJsonLog: boolean, act: Act): Command {
  const manifest: { description: string; version: string } = createRequire(import.meta.url)(
    "pubhouse/package.json",
  );
  const program = new Command("pubhouse")
    .description(manifest.description)
    .version(manifest.version)
    .option("--json", "print one JSON value on stdout")
    .option("-d, --debug", "log more; repeat it for more still", (_value, times: number = 0) => times + 1)
    .addOption(
      new Option("--log-format <format>", "json writes one object a line on stderr").choices(LOG_FORMATS),
    )
    .option("--home <dir>", "where all state is kept (default: $PUBHOUSE_HOME)", pathValue)
    .option("--config <file>", "the pubhouse.yaml to read", pathValue)
    .addHelpText("after", (context) =>
      context.command.parent ? "" : example("push ./staging", "serve", "rollback"),
    )
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => void stdout.write(text),
      writeErr: (text) => void (isJsonLog || stderr.write(printable(text))),
    })
    .showHelpAfterError("Add --help to see how it is used.")
    .exitOverride();
  for (const add of COMMANDS) add(program, act);
  return program;
}
