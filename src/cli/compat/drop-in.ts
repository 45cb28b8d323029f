import type { TaskOptions } from "../../operations/options.js";
import { messageOf, PubhouseError } from "../../task/errors.js";
import { Invocation } from "../invocation.js";
import { describeFailure } from "../output/failure.js";
import { renderLines, type Terminal } from "../terminal.js";
import { type Flags, helpLines, parseArguments, usageLine, type Values } from "./argparse.js";

interface DropIn<Own extends Flags> {
  readonly name: string;
  readonly description: string;
  readonly flags: Own;
  run(values: Values<Own>, options: TaskOptions): Promise<void>;
}

/** A command with a Python script's manners. It gives 2 for wrong usage, and 1 for any other failure. */
export function dropIn<const Own extends Flags>({
  name,
  description,
  flags,
  run,
}: DropIn<Own>): (argv: readonly string[], terminal: Terminal) => Promise<number> {
  return async (argv, terminal) => {
    const { env, stdout } = terminal;
    const { reporter, options } = new Invocation(terminal, {});
    let values: Values<Own> | undefined;
    try {
      values = parseArguments(flags, argv, env);
    } catch (error) {
      reporter.print([usageLine(name, flags), `${name}: error: ${messageOf(error)}`]);
      return 2;
    }
    try {
      if (values) await run(values, options);
      else
        stdout.write(
          renderLines(
            [usageLine(name, flags), "", description, "", "options:", ...helpLines(flags)],
            stdout,
            env,
          ),
        );
      return 0;
    } catch (error) {
      // There is no --debug to ask for, so an unexpected error shows its stack at once.
      reporter.print(describeFailure(error, error instanceof PubhouseError ? 0 : 1));
      return 1;
    }
  };
}
