import type { JsonObject } from "../../../formats/json.js";
import type { Abortable } from "../connection.js";
import type { Distributor } from "../models/plugins.js";
import type { Repository } from "../models/repository.js";
import { type Task, tasksOf } from "../models/task.js";
import { pathOf } from "../paths.js";
import type { Session } from "../session.js";
import { updateDownloadMappings } from "./download-mappings.js";

export interface PublishOptions extends Abortable {
  /** Publishes in full, even if nothing has changed. */
  readonly force?: boolean;
  /** Rsync distributors delete remote files that the repository no longer has. */
  readonly clean?: boolean;
  /** Rsync distributors send the content, but not the repository's own tree. */
  readonly originOnly?: boolean;
  readonly rsyncExtraArgs?: readonly string[];
  /** The ids of the distributors to run, in order, instead of the usual ones. */
  readonly distributors?: readonly string[];
}

const DOCKER = "docker_web_distributor_name_cli";
// A tree is built before it is sent on, and images come last because they point at what was sent.
const USUAL_ORDER = [
  "iso_distributor",
  "yum_distributor",
  "cdn_distributor",
  "cdn_distributor_unprotected",
  DOCKER,
];

export async function publish(
  session: Session,
  repository: Repository,
  given: PublishOptions,
): Promise<Task[]> {
  const { connection, options: client } = session;
  const options = (await client.beforePublish?.(repository, given)) ?? given;
  const signal = options.signal ?? given.signal;
  const ids =
    options.distributors ??
    USUAL_ORDER.filter((id) => repository.distributor(id) && !(id === DOCKER && options.originOnly));
  if (ids.length === 0) connection.log?.warning(`${repository.id} has no distributor to publish with.`);
  if (repository.type === "iso-repo") await updateDownloadMappings(session, repository, { signal });

  const path = pathOf("repositories", repository.id, "actions", "publish");
  const tasks: Task[] = [];
  for (const id of ids) {
    const body = { id, override_config: overrides(repository.distributor(id), options) };
    tasks.push(...tasksOf(await connection.task("POST", path, { body, signal })));
  }
  await client.afterPublish?.(repository, options);
  return tasks;
}

function overrides(distributor: Distributor | undefined, options: PublishOptions): JsonObject {
  const { force, clean, originOnly, rsyncExtraArgs } = options;
  const rsync = { delete: clean, content_units_only: originOnly, rsync_extra_args: rsyncExtraArgs };
  return { force_full: force, ...(distributor?.isRsync && rsync) };
}
