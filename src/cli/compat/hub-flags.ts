import { HOSTED_DROP_INS } from "../../formats/hub/drop-ins.js";
import { PubhouseError } from "../../task/errors.js";
import type { Environment } from "../../task/task.js";
import { type Flags, isBare, readArguments, type Values, valuesOf } from "./argparse.js";

export const HUB_FLAGS = {
  hub: {
    env: "PUBHOUSE_HUB",
    help: "the hub, which has the addresses and secrets; log in with $PUBHOUSE_TOKEN",
  },
  target: { env: "PUBHOUSE_TARGET", aliases: ["--target-name"], help: "one of the hub's targets" },
  at: { help: "stage now, and commit at this time, such as 2027-01-12T14:00Z" },
  detach: { kind: "switch", help: "print the job's id, and do not wait for it" },
} as const satisfies Flags;

export interface ForHub extends Values<typeof HUB_FLAGS> {
  readonly command: string;
  readonly args: string[];
  readonly sources: readonly string[];
}

/**
 * Undefined unless the command is to run on a hub. Only then does it have the hub's flags, which would otherwise
 * spoil abbreviations that scripts rely on.
 */
export function readForHub(
  command: string,
  own: Flags,
  argv: readonly string[],
  env: Environment,
): ForHub | undefined {
  if (!env.PUBHOUSE_HUB && !argv.some((word) => /^--hub(=|$)/.test(word))) return undefined;
  const read = readArguments({ ...own, ...HUB_FLAGS }, argv);
  if (!read) return undefined;
  const { flags = [], sources = "" } = HOSTED_DROP_INS.get(command) ?? {};
  const args: string[] = [];
  for (const [name, values] of read.given) {
    if (name in HUB_FLAGS || name === sources) continue;
    // Refused here, so that a password is never sent.
    if (!flags.includes(name))
      throw new PubhouseError("usage", `argument --${name}: on a hub, the target sets this; leave it out`);
    args.push(...values.map((value) => (isBare(own[name]?.kind) ? `--${name}` : `--${name}=${value}`)));
  }
  return { ...valuesOf(HUB_FLAGS, read, env), command, args, sources: read.given.get(sources) ?? [] };
}
