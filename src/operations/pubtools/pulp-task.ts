import { existsSync } from "node:fs";
import { askPlugins } from "../../clients/http/plugin-certificate.js";
import type { PulpAddress } from "../../clients/pulp/address.js";
import { Client } from "../../clients/pulp/client.js";
import { clientOptionsFor } from "../../clients/pulp/connect.js";
import { PulpConnection } from "../../clients/pulp/connection.js";
import type { PublishOptions } from "../../clients/pulp/operations/publish.js";
import type { ClientOptions } from "../../clients/pulp/options.js";
import type { UdCacheAddress } from "../../clients/ud-cache/client.js";
import type { Home } from "../../depot/home.js";
import type { Engine } from "../../release/engine.js";
import type { TargetSettings } from "../../targets/index.js";
import { type Publisher, RepositoriesTarget } from "../../targets/repositories/target.js";
import type { Collector } from "../../task/collector.js";
import type { Task } from "../../task/task.js";
import type { Config } from "../config.js";
import type { TaskOptions } from "../options.js";
import { resolvePulpAddress } from "../pulp-address.js";
import { runTask } from "../run-task.js";
import { EXITS, ExitError } from "./errors.js";

/** The API of the task's own home, until the task ends. */
export type OpenFake = (home: Home, config: Config, task: Task) => Promise<ClientOptions & { url: string }>;

export interface PulpTaskOptions extends TaskOptions {
  readonly pulp?: PulpAddress;
  /** Beats `pulp`. */
  readonly openFake?: OpenFake;
  readonly udCache?: UdCacheAddress;
  readonly clean?: boolean;
  readonly force?: boolean;
  /** Unlike the engine's records, which stay with the release, these are the ones that the original writes. */
  readonly collector: Collector;
}

/** One run of a pubtools-pulp command. It reads through `client`, and changes content through a release. */
export interface PulpTask {
  readonly task: Task;
  readonly client: Client;
  /** For the calls that the client has no method for. */
  readonly connection: PulpConnection;
  readonly options: PulpTaskOptions;
  /** For a release to this server. */
  readonly settings: TargetSettings;
  /** Its only target is the repositories, and `publisher` is the end of its commit. */
  engineFor(publisher: Publisher): Engine;
}

export function runPulpTask<T>(
  name: string,
  options: PulpTaskOptions,
  intent: "read" | "write",
  body: (run: PulpTask) => Promise<T>,
): Promise<T> {
  const { openFake, pulp, collector } = options;
  const filesOnly = { ...collector, updatePushItems: async () => {} };
  return runTask(
    name,
    { ...options, collector: filesOnly },
    openFake ? "write" : intent,
    async (engine, config) => {
      const { home, task } = engine;
      const address = openFake ? undefined : await addressOf(pulp, task);
      const { url, ...login } = address
        ? { url: address.url, ...clientOptionsFor(address, task) }
        : await (openFake as OpenFake)(home, config, task);
      const client = new Client(url, {
        ...login,
        log: task.log.sink,
        beforePublish: (repository, options) =>
          task.hooks.firstResult("pulp_repository_pre_publish", {
            repository,
            options,
          }) as Promise<PublishOptions>,
        afterPublish: (repository, options) =>
          task.hooks.call("pulp_repository_published", { repository, options }),
      });
      const connection = new PulpConnection({ ...login, url, log: task.log.named("pubhouse.pulp") });
      for (const one of [client, connection]) task.onEnd(() => one.close());
      return body({
        task,
        client,
        connection,
        options,
        settings: {
          services: { pulp: address },
          retention: config.retention,
          trustedKeys: config.trustedKeys,
          signKey: address ? undefined : config.signKey,
          rsyncRemotes: address ? undefined : config.rsyncRemotes,
          skipsPublish: task.isSkipped("Publish"),
          ignoresMaintenance: true,
        },
        engineFor: (publisher) => ({
          ...engine,
          targets: (settings) => [new RepositoriesTarget(home, settings as TargetSettings, publisher)],
        }),
      });
    },
  );
}

/** A certificate that is named beats a plugin's, which beats a password. */
async function addressOf(given: PulpAddress | undefined, task: Task): Promise<PulpAddress> {
  if (given === undefined)
    throw new ExitError(EXITS.noServer, "At least one of --pulp-url or --pulp-fake must be provided");
  const address = resolvePulpAddress(given, task);
  if (address.certificate) return address;
  const offered = await askPlugins(task, given.url);
  if (offered.certificate && existsSync(offered.certificate)) return { ...address, ...offered };
  if (address.user === undefined || task.env.PULP_PASSWORD) return address;
  task.log.warning(`No pulp password provided for ${address.user}`);
  return { ...address, user: undefined };
}
