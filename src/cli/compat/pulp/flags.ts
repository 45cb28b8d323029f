import type { Flags } from "../argparse.js";

export const SERVER_FLAGS = {
  debug: { kind: "count", aliases: ["-d"], help: "log more; up to three times" },
  "pulp-url": { help: "the Pulp server" },
  "pulp-user": { help: "the user there" },
  "pulp-password": { env: "PULP_PASSWORD", help: "that user's password" },
  "pulp-certificate": { help: "a client certificate, in place of a user; it may hold its key" },
  "pulp-certificate-key": { help: "its key" },
  "pulp-insecure": { kind: "switch", help: "take any certificate from the server" },
  "pulp-throttle": { kind: "integer", env: "PULP_THROTTLE", help: "the most Pulp tasks at once" },
  "pulp-fake": { kind: "switch", help: "use an embedded home in place of a server" },
} as const satisfies Flags;

export const UD_FLAGS = {
  "udcache-url": { help: "the Unified Downloads cache to flush; without it, none is" },
  "udcache-user": { help: "the user there" },
  "udcache-password": { env: "UDCACHE_PASSWORD", help: "that user's password" },
  "udcache-certificate": { env: "UDCACHE_CERT", help: "a client certificate, in place of a user" },
  "udcache-certificate-key": { env: "UDCACHE_KEY", help: "its key" },
} as const satisfies Flags;

export const PUBLISH_FLAGS = {
  clean: { kind: "switch", help: "also delete remote content that the repository no longer has" },
  force: { kind: "switch", help: "publish in full, even if nothing has changed" },
} as const satisfies Flags;

export const SKIP_FLAG = {
  skip: { kind: "list", help: "steps to leave out, such as publish, separated by commas" },
} as const satisfies Flags;

/** Only push lets `--skip` be repeated. Elsewhere, the last one counts. */
export const SINGLE_SKIP_FLAG = { skip: { help: SKIP_FLAG.skip.help } } as const satisfies Flags;

/** The values of a flag that may be repeated, and each time may hold several. */
export function splitCommas(values: readonly string[]): string[] {
  return values.flatMap((value) => value.split(",")).filter((value) => value !== "");
}
