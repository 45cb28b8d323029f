import type { TaskOptions } from "../../operations/options.js";
import { messageOf, PubhouseError } from "../../task/errors.js";
import { Invocation } from "../invocation.js";
import { describeFailure } from "../output/failure.js";
import type { Line, Terminal } from "../terminal.js";
import { type Flags, helpLines, parseArguments, usageLine, type Values } from "./argparse.js";

interface DropIn<Own extends Flags> {
  readonly name: string;
  readonly description: string;
  readonly flags: Own;
  /** Throws where the flags do not go together. */
  check?(values: Values<Own>): void;
  run(values: Values<Own>, options: TaskOptions, say: (lines: readonly Line[]) => void): Promise<void>;
}

/** A command with a Python script's manners. It gives 2 for wrong usage, and 1 for any other failure. */
export function dropIn<const Own extends Flags>({
  name,
  description,
  flags,
  check,
  run,
}: DropIn<Own>): (argv: readonly string[], terminal: Terminal) => Promise<number> {
  return async (argv, terminal) => {
    const invocation = new Invocation(terminal, {});
    const { reporter, options } = invocation;
    const say = (lines: readonly Line[]): void => invocation.answer(undefined, () => lines);
    let values: Values<Own> | undefined;
    try {
      values = parseArguments(flags, argv, terminal.env);
      if (values) check?.(values);
    } catch (error) {
      reporter.print([usageLine(name, flags), `${name}: error: ${messageOf(error)}`]);
      return 2;
    }
    try {
      if (values) await run(values, options, say);
      else say([usageLine(name, flags), "", description, "", "options:", ...helpLines(flags)]);
      return 0;
    } catch (error) {
      // There is no --debug to ask for, so an unexpected error shows its stack at once.
      reporter.print(describeFailure(error, error instanceof PubhouseError ? 0 : 1));
      return 1;
    }
  };
}
