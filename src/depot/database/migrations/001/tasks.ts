import type { ColumnTypes } from "../../engine.js";

export function taskTables({ key }: ColumnTypes): string[] {
  return [
    // A result can be megabytes long. As the last column it is never in the way of the others.
    `create table tasks (
      id ${key} primary key, number bigint not null unique, action text not null, args text not null,
      resource ${key}, tags text not null, group_id ${key}, schedule_id ${key}, state ${key} not null,
      owner text, worker text, attempts integer not null, cancel_asked integer not null,
      created_at bigint not null, started_at bigint, finished_at bigint,
      progress text not null, spawned text not null, error text, result text)`,
    "create index tasks_by_state on tasks (state, number)",
    "create index tasks_by_group on tasks (group_id) where group_id is not null",
    `create table workers (
      id ${key} primary key, name text not null, owner text not null, heartbeat_at bigint not null)`,
    `create table schedules (
      id ${key} primary key, repository ${key} not null, distributor ${key} not null, schedule text not null,
      override_config text not null, enabled integer not null, failure_threshold bigint,
      consecutive_failures bigint not null, total_run_count bigint not null, remaining_runs bigint,
      first_run bigint not null, next_run bigint, last_run_at bigint, updated_at bigint not null,
      number bigint not null)`,
    "create index schedules_by_owner on schedules (repository, distributor)",
    "create index schedules_by_next_run on schedules (enabled, next_run)",
  ];
}
