import { HubClient } from "../../clients/hub/client.js";
import { type Follower, followJob } from "../../clients/hub/follow-job.js";
import type { Job } from "../../formats/hub/job.js";
import { jobPage } from "../../formats/hub/paths.js";
import { BASE_URL_FORM, parseBaseUrl } from "../../operations/base-url.js";
import type { TaskOptions } from "../../operations/options.js";
import { PubhouseError } from "../../task/errors.js";
import { Task } from "../../task/task.js";
import type { Terminal } from "../terminal.js";

export async function withHub<T>(
  given: string,
  { env, cwd, signal }: Terminal,
  { log = () => {}, progress }: Pick<TaskOptions, "log" | "progress">,
  body: (hub: HubClient, task: Task) => Promise<T>,
): Promise<T> {
  const url = parseBaseUrl(given);
  if (url === undefined) throw new PubhouseError("usage", `The hub's URL is malformed. ${BASE_URL_FORM}`);
  const task = new Task({ env, cwd, signal, log, progress, hooks: [], collectors: [] });
  const hub = new HubClient(url, env, task.log.named("pubhouse.hub"));
  try {
    return await body(hub, task);
  } finally {
    await hub.close();
  }
}

/** Follows the caller's own job to its end. Ctrl-C cancels it, as it would the same command here. */
export async function seeThrough(
  hub: HubClient,
  { id }: Job,
  task: Task,
  onJob?: Follower["job"],
): Promise<Job> {
  hub.log.info(`The job's page is ${hub.url}${jobPage(id)}`);
  const cancel = (): void =>
    void hub.post(`/jobs/${id}/cancel`).catch(task.warnOf(`${id} was not cancelled`));
  if (task.signal.aborted) cancel();
  task.signal.addEventListener("abort", cancel);
  try {
    return await followJob(hub, id, { log: task.log.sink, job: onJob });
  } finally {
    task.signal.removeEventListener("abort", cancel);
  }
}

/** An embargo that is an hour off is broken, so a time without a zone is not guessed at. */
export function commitTimeOf(text: string | undefined): string | undefined {
  if (text === undefined) return undefined;
  const [, day, hour = "", rest, zone = ""] =
    /^(\d{4}-\d\d-\d\d)[T ](\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)$/i.exec(
      text.trim(),
    ) ?? [];
  const offset = /^[+-]/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : "00"}` : "Z";
  const time = new Date(`${day}T${hour.padStart(2, "0")}${rest}${offset}`);
  // Date would take 30 February for a day in March.
  if (!Number.isNaN(time.getTime()) && new Date(`${day}`).toISOString().startsWith(`${day}`))
    return time.toISOString();
  throw new PubhouseError(
    "usage",
    'Write --at as a date, a time and a zone, such as 2027-01-12T14:00Z or "2027-01-12 09:00 -05:00".',
  );
}
