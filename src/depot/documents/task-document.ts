import { parseJson } from "../../formats/json.js";
import { hrefOf, objectId, type PulpDocument } from "../../formats/pulp/document.js";
import { formatTimestamp } from "../../formats/pulp/time.js";
import { actionNamed } from "../actions/index.js";
import type { TaskRow } from "../queue/task-rows.js";

type Unreported = "args" | "resource" | "schedule_id" | "owner" | "attempts" | "cancel_asked" | "created_at";

export function taskDocument(row: Omit<TaskRow, Unreported>): PulpDocument {
  const _id = objectId("task", row.id);
  const time = (moment: number | null): string | null => (moment === null ? null : formatTimestamp(moment));
  const spawned: string[] = JSON.parse(row.spawned);
  return {
    _id,
    id: _id.$oid,
    _ns: "task_status",
    _href: hrefOf("tasks", row.id),
    task_id: row.id,
    task_type: actionNamed(row.action)?.taskType ?? row.action,
    group_id: row.group_id ?? undefined,
    state: row.state,
    tags: JSON.parse(row.tags),
    worker_name: row.worker,
    start_time: time(row.started_at),
    finish_time: time(row.finished_at),
    progress_report: parseJson(row.progress),
    spawned_tasks: spawned.map((id) => ({ task_id: id, _href: hrefOf("tasks", id) })),
    result: parseJson(row.result ?? "null"),
    error: parseJson(row.error ?? "null"),
    exception: null,
    traceback: null,
  };
}
