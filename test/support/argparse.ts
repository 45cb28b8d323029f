import { type Flags, readArguments, valuesOf } from "../../src/cli/compat/argparse.js";

export function parseArguments<Own extends Flags>(flags: Own, argv: string[], env: Record<string, string>) {
  const read = readArguments(flags, argv);
  return read && valuesOf(flags, read, env);
}
