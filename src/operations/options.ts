import type { AriaAddress } from "../clients/aria/address.js";
import type { GatewayAddress } from "../clients/gateway/address.js";
import type { RegistryAddress } from "../clients/oci/address.js";
import type { PulpAddress } from "../clients/pulp/address.js";
import type { ReleaseHost } from "../release/host.js";
import type { SourceRegistry } from "../sources/registry.js";
import type { ImageSettings } from "../targets/containers/settings.js";
import type { Collector } from "../task/collector.js";
import type { LogSink } from "../task/logger.js";
import type { Environment, Progress } from "../task/task.js";
import type { Config } from "./config.js";
import type { Plugin } from "./plugins.js";

/** A task's surroundings. A host gives each task its own; what is left out comes from this process. */
export interface TaskOptions {
  /** Default: `PUBHOUSE_HOME`, or `pubhouse` in the XDG data directory. */
  readonly home?: string;
  /** The path of `pubhouse.yaml`. */
  readonly config?: string;
  readonly env?: Environment;
  readonly cwd?: string;
  /** Without it, nothing is printed. A release keeps its log either way. */
  readonly log?: LogSink;
  readonly progress?: (progress: Progress) => void;
  /** Receives item records and files, as well as the release does. */
  readonly collector?: Collector;
  /** Added to those of `pubhouse.yaml`. */
  readonly plugins?: readonly Plugin[];
  /** Aborting it rolls a running push back. */
  readonly signal?: AbortSignal;
  readonly skip?: readonly string[];
  readonly step?: readonly string[];
  /** @internal */
  readonly host?: TaskHost;
}

/** What a hub decides about a task that it runs. */
export interface TaskHost extends ReleaseHost {
  /** Takes the hub's secrets out of a text that is about to be kept or shown. */
  mask(text: string): string;
  /** Keeps the task to the sources that its caller may name. */
  sources(config: Config): SourceRegistry;
}

export interface SigningOptions extends TaskOptions {
  /** The path of an OpenPGP secret key that signs repomd.xml and PULP_MANIFEST. */
  readonly signKey?: string;
}

export interface PulpOptions {
  /** A Pulp 2 server, in place of the home's own repositories. The password is `PULP_PASSWORD`. */
  readonly pulp?: PulpAddress;
}

export interface AriaOptions {
  /** Where image mappings go. The default URL is `VRA_URL`, and the login `VRA_REFRESH_TOKEN`. */
  readonly aria?: Partial<AriaAddress>;
}

export interface PushOptions extends SigningOptions, PulpOptions, AriaOptions {
  /** One of the `targets` of `pubhouse.yaml`. The other options beat it. */
  readonly target?: string;
  /** A container registry, in place of the home's own. */
  readonly registry?: RegistryAddress;
  readonly images?: ImageSettings;
  /** A content gateway, in place of the home's own. The password is `CGW_PASSWORD`. */
  readonly gateway?: GatewayAddress;
  /** Names the release to signing and build services. Default: its id. */
  readonly taskId?: string;
  readonly allowUnsigned?: boolean;
  /** Pushes to repositories that are in maintenance too. */
  readonly ignoreMaintenance?: boolean;
  /** Paths of OpenPGP public keys. With any, each signed package must verify against one of them. */
  readonly trustedKeys?: readonly string[];
}
