import { type Command, Option } from "commander";
import { PubhouseError } from "../../../task/errors.js";
import type { Terminal } from "../../terminal.js";

export interface PasswordFlags {
  readonly passwordStdin?: boolean;
  readonly passwordEnv?: string;
}

const MAX_INPUT_BYTES = 8192;

/** No flag takes the password itself, which other users of the machine could read in the list of processes. */
export function withPasswordFlags(command: Command): Command {
  return command
    .addOption(new Option("--password-stdin", "read the password from stdin").conflicts("passwordEnv"))
    .option("--password-env <variable>", "take the password from this variable (default: make one up)");
}

export async function givenPassword(terminal: Terminal, flags: PasswordFlags): Promise<string | undefined> {
  if (flags.passwordStdin) return readPiped(terminal);
  if (flags.passwordEnv === undefined) return undefined;
  const password = terminal.env[flags.passwordEnv];
  if (password) return password;
  // The name is not repeated, since it may be the password by mistake.
  throw new PubhouseError("usage", "The variable that --password-env names is empty or not set.");
}

async function readPiped({ openStdin, signal }: Terminal): Promise<string> {
  const stdin = openStdin?.();
  if (!stdin || stdin.isTTY)
    throw new PubhouseError("usage", "Pipe the password in. A terminal would show it as it is typed.");
  const { addAbortSignal } = await import("node:stream");
  let bytes = Buffer.of();
  for await (const chunk of addAbortSignal(signal, stdin)) {
    bytes = Buffer.concat([bytes, Buffer.from(chunk)]);
    if (bytes.length > MAX_INPUT_BYTES) break;
  }
  return bytes.toString().replace(/^\uFEFF|\r?\n$/g, "");
}
