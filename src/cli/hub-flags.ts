import type { Command } from "commander";
import { PubhouseError } from "../task/errors.js";
import type { Invocation } from "./invocation.js";

export interface HubFlags {
  /** False for `--no-hub`. */
  readonly hub?: string | false;
  readonly target?: string;
  readonly at?: string;
  readonly detach?: boolean;
  readonly all?: boolean;
}

/** The flags that are a caller's to give. A hub's target sets all the others. */
const OF_CALLERS = new Set(
  "hub target at detach all source allowUnsigned skip step json debug logFormat file dryRun open plan".split(
    " ",
  ),
);

export function withHubUrl(command: Command): Command {
  return command.option(
    "--hub <url>",
    "use this hub (default: $PUBHOUSE_HUB), with the login $PUBHOUSE_TOKEN",
  );
}

export function withHub(command: Command): Command {
  withHubUrl(command).option("--no-hub", "use this machine's home, though $PUBHOUSE_HUB is set");
  const hasTarget = command.options.some(({ long }) => long === "--target");
  return hasTarget ? command : command.option("--target <name>", "on a hub: one of its targets");
}

export function withJobFlags(command: Command): Command {
  return withHub(command).option("--detach", "on a hub: print the job's id, and do not wait for it");
}

export function withEmbargo(command: Command): Command {
  return withJobFlags(command).option(
    "--at <time>",
    "on a hub: stage now, and commit at this time, such as 2027-01-12T14:00Z",
  );
}

/** The hub that a command is for, if any. Throws for flags that the place would ignore. */
export function hubOf({ terminal }: Invocation, flags: HubFlags): string | undefined {
  const url = flags.hub === false ? undefined : (flags.hub ?? (terminal.env.PUBHOUSE_HUB || undefined));
  const given = Object.entries(flags).flatMap(([name, value]) => (value === undefined ? [] : name));
  const stray = given.find((name) =>
    url === undefined ? name === "at" || name === "detach" : !OF_CALLERS.has(name),
  );
  if (stray === undefined) return url;
  const flag = `--${stray.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  throw new PubhouseError(
    "usage",
    url === undefined
      ? `${flag} needs a hub. Name one with --hub or PUBHOUSE_HUB.`
      : `On a hub, ${flag} is for its operator to set. Leave it out, or run this here with --no-hub.`,
  );
}

/** For a command that, on this machine, would otherwise act on another target's release. */
export function refuseTarget({ target }: HubFlags): void {
  if (target !== undefined)
    throw new PubhouseError("usage", "Here, --target needs a hub. Name the release by its id instead.");
}
