import { HOSTED_DROP_INS } from "../../formats/hub/drop-ins.js";
import type { TaskOptions } from "../../operations/options.js";
import { messageOf, PubhouseError } from "../../task/errors.js";
import { Invocation } from "../invocation.js";
import { Reporter } from "../output/reporter.js";
import { type Line, renderLines, type Terminal } from "../terminal.js";
import { type Flags, helpLines, readArguments, usageLine, type Values, valuesOf } from "./argparse.js";
import { type ForHub, HUB_FLAGS, readForHub } from "./hub-flags.js";

/** Runs a command line, and gives its exit code. */
export type Main = (argv: readonly string[], terminal: Terminal) => Promise<number>;

export interface Usage<Own extends Flags> {
  readonly name: string;
  readonly description: string;
  /** The arguments of a typical use. */
  readonly example: string;
  readonly flags: Own;
  /** Throws where the flags do not go together. */
  check?(values: Values<Own>): void;
}

interface DropIn<Own extends Flags> extends Usage<Own> {
  run(values: Values<Own>, options: TaskOptions, say: (lines: readonly Line[]) => void): Promise<void>;
}

/** Reads flags with a Python script's manners: it answers --help, and gives 2 for wrong usage. */
export function withArguments<const Own extends Flags>(
  { name, description, example, flags, check }: Usage<Own>,
  run: (values: Values<Own>, terminal: Terminal) => Promise<number>,
): Main {
  return async (argv, terminal) => {
    const { env, stdout, stderr } = terminal;
    let values: Values<Own> | undefined;
    let forHub: ForHub | undefined;
    try {
      forHub =
        HOSTED_DROP_INS.has(name) && !terminal.hosting ? readForHub(name, flags, argv, env) : undefined;
      const read = forHub ? undefined : readArguments(flags, argv);
      values = read && valuesOf(flags, read, env);
      if (values) check?.(values);
    } catch (error) {
      const reporter = new Reporter(terminal, 0);
      if (reporter.isJson) reporter.fail(new PubhouseError("usage", messageOf(error)));
      else
        stderr.write(
          renderLines([usageLine(name, flags), `${name}: error: ${messageOf(error)}`], stderr, env),
        );
      return 2;
    }
    if (forHub) return (await import("../remote/drop-in.js")).forwardDropIn(forHub, terminal);
    if (values) return run(values, terminal);
    const help = [usageLine(name, flags), "", description, "", "options:", ...helpLines(flags)];
    if (HOSTED_DROP_INS.has(name))
      help.push("", "to run it on a pubhouse hub:", ...helpLines(HUB_FLAGS).slice(2));
    stdout.write(renderLines([...help, "", "example:", `  ${name} ${example}`], stdout, env));
    return 0;
  };
}

/** A command that gives 1 for any failure but wrong usage. */
export function dropIn<const Own extends Flags>(command: DropIn<Own>): Main {
  return withArguments(command, async (values, terminal) => {
    const invocation = new Invocation(terminal, {});
    try {
      const options = { ...invocation.options, ...terminal.hosting?.options };
      await command.run(values, options, (lines) => invocation.answer(undefined, () => lines));
      return 0;
    } catch (error) {
      terminal.hosting?.onFailure(error);
      // There is no --debug to ask for, so an unexpected error shows its stack at once.
      invocation.reporter.fail(error, error instanceof PubhouseError ? 0 : 1);
      return 1;
    }
  });
}
