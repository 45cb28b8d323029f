import { nearest } from "../../formats/text/nearest.js";
import type { Engine } from "../../release/engine.js";
import { PubhouseError } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import type { Config } from "../config.js";
import type { PulpOptions, TaskOptions } from "../options.js";
import { resolvePulpAddress } from "../pulp-address.js";
import { runTask } from "../run-task.js";
import { DepotService } from "./depot-service.js";
import type { RepositoryService, RepositorySummary } from "./service.js";

export type RepositoryOptions = TaskOptions & PulpOptions;

/** Runs `body` as a task, on the server that the options name, or else on the home. */
export function withService<T>(
  name: string,
  options: RepositoryOptions,
  intent: "read" | "write",
  body: (service: RepositoryService, task: Task) => Promise<T>,
): Promise<T> {
  return runTask(`repo-${name}`, options, options.pulp ? "read" : intent, (engine, config) =>
    useService(engine, config, options, body),
  );
}

export async function useService<T>(
  { home, task }: Engine,
  config: Config,
  { pulp }: PulpOptions,
  body: (service: RepositoryService, task: Task) => Promise<T>,
): Promise<T> {
  // Whoever runs the command can read those files anyway.
  if (!pulp)
    return body(
      new DepotService({ home, task, settings: { ...config, feedRoots: ["/"] } }, config.publicUrl),
      task,
    );
  const [{ connect }, { PulpService }] = await Promise.all([
    import("../../clients/pulp/connect.js"),
    import("./pulp-service.js"),
  ]);
  const connection = connect(resolvePulpAddress(pulp, task), task);
  try {
    return await body(new PulpService(connection, task), task);
  } finally {
    await connection.close();
  }
}

export async function findRepository(
  service: RepositoryService,
  id: string,
  cure = "`pubhouse repo list` lists them.",
): Promise<RepositorySummary> {
  const [found] = await service.list(id);
  if (found) return found;
  const near = nearest(
    id,
    (await service.list()).map((one) => one.id),
  );
  const hint = near === undefined ? cure : `Did you mean ${near}?`;
  throw new PubhouseError("not-found", `There is no repository ${id}. ${hint}`);
}
