import type { AuditEntry } from "../../formats/hub/audit-entry.js";
import type { Job } from "../../formats/hub/job.js";
import type { ReleaseSummary } from "../../operations/history.js";
import type { Activity } from "../../operations/hub/activity.js";
import { html } from "../html.js";
import type { Page, Viewer } from "./frame.js";
import { card, jobTable, link, nextPage, note, stateBadge, table, when } from "./parts.js";

export const ROWS_PER_PAGE = 50;

const DESTINATIONS_SHOWN = 3;

export function releasesPage(
  viewer: Viewer,
  releases: readonly (ReleaseSummary & { target: string | null })[],
  open: readonly Job[],
): Page {
  const rows = releases.map(({ id, state, target, destinations, changeCount, createdAt }) => [
    link(viewer, "releases", id),
    stateBadge(open.find((job) => job.release === id)?.state ?? state),
    target ?? undefined,
    destinations.slice(0, DESTINATIONS_SHOWN).join(", ") +
      (destinations.length > DESTINATIONS_SHOWN
        ? ` and ${destinations.length - DESTINATIONS_SHOWN} more`
        : ""),
    changeCount,
    when(createdAt),
  ]);
  const empty = html`There is no release yet. Make one with <code>pubhouse push DIR --hub URL</code>.`;
  const last = releases[ROWS_PER_PAGE - 1];
  const list = html`${table(["Release", "State", "Target", "Destinations", "Changes", "Started"], rows, empty)}${last && nextPage({ before: last.id }, "Older releases")}`;
  return {
    title: "Releases",
    section: "releases",
    regions: {
      open: open.length > 0 && card("Under way", jobTable(viewer, open)),
      releases: card("History", list),
    },
  };
}

export function tasksPage(viewer: Viewer, { workers, jobs, tasks, schedules }: Activity): Page {
  const closed = note("These belong to the Pulp API, where this account may not read them.");
  const workerRows = workers.map(({ name, heartbeatAt }) => [name, when(heartbeatAt)]);
  const taskRows = tasks?.map((task) => [
    task.action.replaceAll("_", " "),
    stateBadge(task.state),
    task.resource ?? undefined,
    task.worker ?? undefined,
    when(task.created_at),
  ]);
  const scheduleRows = schedules?.map((one) => [
    link(viewer, "repositories", one.repository),
    one.distributor === "" ? "sync" : `publish (${one.distributor})`,
    html`<code>${one.schedule}</code>`,
    one.enabled ? when(one.next_run) : stateBadge("disabled"),
    one.consecutive_failures,
  ]);
  const noWorker = html`No worker is running, so jobs and tasks wait. Start one with <code>pubhouse worker</code>.`;
  return {
    title: "Tasks",
    section: "tasks",
    regions: {
      workers: card("Workers", table(["Worker", "Last seen"], workerRows, noWorker)),
      jobs: card("Latest jobs", jobTable(viewer, jobs)),
      tasks: card(
        "Latest repository tasks",
        taskRows
          ? table(["Task", "State", "Repository", "Worker", "Submitted"], taskRows, "There is no task.")
          : closed,
      ),
      schedules: card(
        "Schedules",
        scheduleRows
          ? table(
              ["Repository", "Action", "Interval", "Next run", "Failures"],
              scheduleRows,
              "There is no schedule.",
            )
          : closed,
      ),
    },
  };
}

export function auditPage(viewer: Viewer, entries: readonly AuditEntry[]): Page {
  const rows = entries.map(({ time, actor, action, target, details }) => {
    const { job, release, plan: _digest, ...others } = details;
    const facts = Object.entries(others).flatMap(([name, value]) =>
      value === null ? [] : `${name}: ${plainly(value)}`,
    );
    const subject =
      typeof job === "string"
        ? link(viewer, "jobs", job)
        : typeof release === "string" && link(viewer, "releases", release);
    return [
      html`<span class="whole">${action}</span>`,
      actor || "the hub",
      target ?? undefined,
      html`${subject} <span class="soft">${facts.join(", ")}</span>`,
      when(time),
    ];
  });
  const last = entries[ROWS_PER_PAGE - 1];
  const list = html`${table(["Event", "By", "Target", "Details", "Time"], rows, "Nothing has happened yet.")}${last && nextPage({ before: String(last.number) }, "Older events")}`;
  return { title: "Audit trail", section: "audit", regions: { events: card("Events", list) } };
}

function plainly(value: unknown): string {
  if (Array.isArray(value)) return value.map(plainly).join(" · ");
  return typeof value === "object" && value !== null
    ? Object.values(value).map(plainly).join(" ")
    : String(value);
}
