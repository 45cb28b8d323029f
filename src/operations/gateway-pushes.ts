import type { GatewayAddress } from "../clients/gateway/address.js";
import type { Release } from "../release/report.js";
import { cgwSource } from "../sources/cgw-file.js";
import { InputError } from "../task/errors.js";
import { findHome, loadConfig } from "./config.js";
import { namedTarget } from "./destinations.js";
import type { PushOptions, TaskOptions } from "./options.js";
import { push } from "./releases.js";

/** A Pub target's settings, under Pub's names. Keys that mean nothing here are accepted. */
export interface CgwTargetSettings {
  /** The gateway's URL, with the API's path. Also `server_name`. */
  readonly target_address?: string;
  /** Also `username`. */
  readonly target_user?: string;
  /** Also `password`. Default: `CGW_PASSWORD`. */
  readonly target_password?: string;
  readonly [other: string]: unknown;
}

/** Pushes one file of download-page entries to a gateway on a server. */
export async function pushCgwMetadata(
  file: string,
  settings: CgwTargetSettings,
  options: TaskOptions,
): Promise<Release> {
  return push(cgwSource(file), withGateway(settings, undefined, options));
}

/**
 * Pushes staged content and its download pages as one release. If `pubhouse.yaml` has `targets`, the name
 * must be one of them, and the settings beat what it says of the gateway. Otherwise the name is not used.
 */
export async function pushStagedCgw(
  sourceUrls: string | readonly string[],
  targetName: string | undefined,
  targetSettings: CgwTargetSettings,
  options: PushOptions = {},
): Promise<Release> {
  const { env = process.env, cwd = process.cwd() } = options;
  const config = await loadConfig(options.config, env, cwd, findHome(options.home, env, cwd));
  const target = options.target ?? (config.targets && targetName ? targetName : undefined);
  const configured = options.gateway ?? namedTarget(target, config).gateway;
  return push(sourceUrls, { ...withGateway(targetSettings ?? {}, configured, options), target });
}

/** The password travels in the environment, which no journal keeps. */
function withGateway(
  settings: CgwTargetSettings,
  configured: GatewayAddress | undefined,
  options: PushOptions,
): PushOptions {
  const { env = process.env } = options;
  const url = setting(settings, "target_address", "server_name");
  const address = url === undefined ? configured : { url };
  const user = setting(settings, "target_user", "username") ?? address?.user;
  const password = setting(settings, "target_password", "password") || env.CGW_PASSWORD;

  // Going on without an address would change the home's own gateway, when a server was meant.
  const missing = [
    !address?.url && { what: "address", where: "target_address, -host or the target in pubhouse.yaml" },
    !user && { what: "user", where: "target_user, -u or the target in pubhouse.yaml" },
    !password && { what: "password", where: "target_password, -p or CGW_PASSWORD" },
  ].filter((one) => one !== false);
  if (!address || missing.length > 0) {
    throw new InputError(
      missing.map(({ what, where }) => ({
        message: `The gateway's ${what} is missing.`,
        cure: `Give it in ${where}.`,
      })),
    );
  }
  return {
    ...options,
    gateway: { ...address, user },
    env: { ...env, CGW_PASSWORD: password },
  };
}

function setting(settings: CgwTargetSettings, name: string, otherName: string): string | undefined {
  const key = settings[name] === undefined || settings[name] === null ? otherName : name;
  const value = settings[key] ?? undefined;
  if (value === undefined || typeof value === "string") return value;
  throw new InputError({ message: `The target setting ${key} is not text.`, cure: "Give it as a string." });
}
