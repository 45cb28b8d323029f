import { posix } from "node:path";
import type { RsyncDestination } from "../../clients/rsync/rsync.js";
import { uncoded } from "../../formats/pulp/errors.js";
import type { RsyncConfig } from "../plugins/distributor-config.js";

// Whoever may configure a distributor must not thereby run programs, or write where they like.

const HARMLESS_FLAG =
  /^(-[vzcqhW]+|--(verbose|quiet|compress|checksum|whole-file|stats|progress|delay-updates))$/;
const TAKES_A_VALUE = ["--exclude", "--include", "--bwlimit", "--timeout", "--compress-level"];

/** The configured remote that a distributor's lies in, and its path from that one's root. */
export function permittedRemote(
  remotes: readonly RsyncDestination[],
  { host, root, ssh_user }: NonNullable<RsyncConfig["remote"]>,
): { destination: RsyncDestination; prefix: string } {
  for (const destination of posix.isAbsolute(root) ? remotes : []) {
    const prefix = posix.relative(destination.root, root);
    const isSameLogin =
      destination.host === (host ?? "") && (!ssh_user || !destination.user || ssh_user === destination.user);
    if (isSameLogin && prefix.split("/")[0] !== "..") return { destination, prefix };
  }
  const name = `${ssh_user ? `${ssh_user}@` : ""}${host ? `${host}:` : ""}${root}`;
  throw uncoded(400, `The remote ${name} is not one of the rsyncRemotes in the server's pubhouse.yaml.`);
}

export function permittedArguments(given: readonly string[]): string[] {
  const rest = [...given];
  const args: string[] = [];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (TAKES_A_VALUE.includes(arg)) args.push(`${arg}=${rest.shift() ?? ""}`);
    else if (HARMLESS_FLAG.test(arg) || TAKES_A_VALUE.includes(arg.split("=")[0] ?? "")) args.push(arg);
    else {
      const allowed = `${TAKES_A_VALUE.join(", ")}, -v, -z and -c`;
      throw uncoded(400, `rsync_extra_args may not hold ${JSON.stringify(arg)}. It takes ${allowed}.`);
    }
  }
  return args;
}
