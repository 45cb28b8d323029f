import type { MaintenanceReport } from "../../clients/pulp/models/maintenance.js";
import { PubhouseError } from "../../task/errors.js";
import { findByDistributor, findRepositories } from "./publishing.js";
import { type PulpTask, type PulpTaskOptions, runPulpTask } from "./pulp-task.js";
import { compileUrlRegex, explainRefusal, withUrlRegex } from "./url-regex.js";

const HOLDER = "redhat-maintenance";

/** The repositories are those of `ids` and those that `urlRegex` finds. */
export interface MaintenanceRequest {
  readonly ids: readonly string[];
  readonly urlRegex?: string;
  readonly owner?: string;
  readonly message?: string;
}

export function startMaintenance(request: MaintenanceRequest, options: PulpTaskOptions): Promise<void> {
  return runPulpTask("maintenance-on", options, "read", (run) => {
    const { log } = run.task;
    const { ids, urlRegex, message } = request;
    const byUrl = urlRegex === undefined ? undefined : withUrlRegex(urlRegex);
    return adjustReport(run, request, async (report, owner) => {
      const found = new Set((await findRepositories(run, ids)).map(({ id }) => id));
      const missing = ids.filter((id) => !found.has(id));
      for (const line of listing("Didn't find following repositories:", missing)) log.warning(line);
      const matching = byUrl ? await findByDistributor(run, byUrl).catch(explainRefusal(urlRegex)) : [];
      const chosen = [...found, ...matching];
      for (const line of listing("Setting following repos to maintenance mode:", chosen)) log.info(line);
      return chosen.length === 0 ? report : report.add(chosen, { owner, message: message || undefined });
    });
  });
}

export function endMaintenance(request: MaintenanceRequest, options: PulpTaskOptions): Promise<void> {
  return runPulpTask("maintenance-off", options, "read", (run) => {
    const { log } = run.task;
    const { ids, urlRegex } = request;
    const fits = urlRegex === undefined ? undefined : compileUrlRegex(urlRegex);
    return adjustReport(run, request, async (report, owner) => {
      const listed = new Set(report.entries.map(({ repoId }) => repoId));
      const chosen = (fits ? await findRepositories(run, listed) : [])
        .filter(({ relativeUrl }) => relativeUrl && fits?.(relativeUrl))
        .map(({ id }) => id);
      for (const id of ids) {
        if (listed.has(id)) chosen.push(id);
        else log.warning(`Repository ${id} is not in maintenance mode`);
      }
      for (const line of listing("Following repositories will be removed from maintenance mode:", chosen))
        log.info(line);
      return chosen.length === 0 ? report : report.remove(chosen, { owner });
    });
  });
}

async function adjustReport(
  run: PulpTask,
  request: MaintenanceRequest,
  adjust: (report: MaintenanceReport, owner: string) => Promise<MaintenanceReport>,
): Promise<void> {
  const { client, task } = run;
  const { USER, HOSTNAME } = task.env;
  const owner = request.owner || (USER && HOSTNAME ? `${USER}@${HOSTNAME}` : "pubtools.pulplib");
  const [holder] = await findRepositories(run, [HOLDER]);
  if (!holder) {
    const message = `${client.url} has no repository ${HOLDER}, which holds the report. Create it as a file repository.`;
    throw new PubhouseError("not-found", message);
  }
  const update = async (): Promise<void> => {
    const current = await task.step("Get maintenance report", () => client.getMaintenanceReport(task));
    const report = await task.step("Adjust maintenance report", () => adjust(current, owner));
    await task.step("Set maintenance report", () =>
      client.setMaintenance(report.with({ lastUpdatedBy: report.lastUpdatedBy ?? owner }), task),
    );
  };
  await holder.withLock(`Maintenance report, for ${owner}`, update, { signal: task.signal });
}

function listing(heading: string, ids: readonly string[]): string[] {
  return ids.length === 0 ? [] : [heading, ...[...new Set(ids)].sort().map((id) => ` - ${id}`)];
}
