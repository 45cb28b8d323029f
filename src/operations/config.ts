import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { DepotSettings } from "../depot/settings.js";
import type { Binding } from "../sources/bindings.js";
import type { Environment } from "../task/task.js";
import type { Destinations } from "./config-targets.js";
import type { Webhook } from "./config-webhooks.js";
import { userPath } from "./user-path.js";

const DAY = 86_400_000;

/** `pubhouse.yaml`, with defaults filled in and paths made absolute. */
export interface Config extends DepotSettings {
  readonly file?: string;
  readonly plugins: readonly { readonly name: string; readonly line: number }[];
  /** In milliseconds, as is `retention`. */
  readonly gracePeriod: number;
  readonly retention: number;
  /** Where consumers reach `pubhouse serve`, without a final slash. */
  readonly publicUrl?: string;
  readonly trustedKeys: readonly string[];
  readonly images?: Destinations["images"];
  readonly sources?: readonly Binding[];
  readonly webhooks?: readonly Webhook[];
  /** What `--target` can name. */
  readonly targets?: Readonly<Record<string, Destinations>>;
}

export const DEFAULT_CONFIG: Config = {
  plugins: [],
  gracePeriod: 14 * DAY,
  retention: 30 * DAY,
  trustedKeys: [],
  feedRoots: [],
  rsyncRemotes: [],
};

export function findHome(given: string | undefined, env: Environment, cwd: string): string {
  const data = env.XDG_DATA_HOME || join(env.HOME || homedir(), ".local", "share");
  return userPath(given || env.PUBHOUSE_HOME || join(data, "pubhouse"), cwd, env);
}

export async function loadConfig(
  given: string | undefined,
  env: Environment,
  cwd: string,
  home: string,
): Promise<Config> {
  const named = given || env.PUBHOUSE_CONFIG;
  const usual = [cwd, home].flatMap((directory) =>
    ["yaml", "yml"].map((ending) => join(directory, `pubhouse.${ending}`)),
  );
  const file = named ? userPath(named, cwd, env) : usual.find((path) => existsSync(path));
  if (file === undefined) return DEFAULT_CONFIG;
  const { readConfig } = await import("./config-file.js");
  const values = Object.entries(await readConfig(file, env)).filter(([, value]) => value !== undefined);
  return { ...DEFAULT_CONFIG, ...Object.fromEntries(values), file };
}
