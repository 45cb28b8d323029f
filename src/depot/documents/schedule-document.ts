import { hrefOf, type PulpDocument } from "../../formats/pulp/document.js";
import { formatTimestamp } from "../../formats/pulp/time.js";
import { maskImporterConfig } from "../plugins/importer-config.js";
import { nextRunOf, overrideOf, type ScheduleRow } from "../schedules/schedules.js";

/** `plugin` is the id of its importer or distributor. */
export function scheduleDocument(row: ScheduleRow, plugin: string): PulpDocument {
  const {
    id,
    repository,
    schedule,
    failure_threshold,
    consecutive_failures,
    remaining_runs,
    total_run_count,
  } = row;
  const time = (moment: number | null): string | null => (moment === null ? null : formatTimestamp(moment));
  const { role, action, task, args } =
    row.distributor === ""
      ? { role: "importer", action: "sync", task: "sync_with_auto_publish", args: [repository] }
      : { role: "distributor", action: "publish", task: "publish", args: [repository, plugin] };
  return {
    _id: id,
    _href: hrefOf("repositories", repository, `${role}s`, plugin, "schedules", action, id),
    resource: `pulp:${role}:${repository}:${plugin}`,
    task: `pulp.server.tasks.repository.${task}`,
    args,
    kwargs: { overrides: maskImporterConfig(overrideOf(row)) },
    schedule,
    enabled: row.enabled === 1,
    failure_threshold,
    consecutive_failures,
    remaining_runs,
    total_run_count,
    first_run: time(row.first_run),
    next_run: time(nextRunOf(row, Date.now())),
    last_run_at: time(row.last_run_at),
    last_updated: row.updated_at / 1000,
  };
}
