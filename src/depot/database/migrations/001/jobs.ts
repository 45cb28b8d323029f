import type { ColumnTypes } from "../../engine.js";

export function jobTables({ key, bytes }: ColumnTypes): string[] {
  return [
    `create table jobs (
      id ${key} primary key, number bigint not null unique, command text not null, target ${key} not null,
      submitter ${key} not null, request_key ${key}, sources text not null, state ${key} not null, task_id ${key},
      due_at bigint, run integer not null, crashes integer not null, cancel_asked integer not null,
      release_id ${key}, plan_digest text, approver text, approved_digest text, commit_at bigint,
      exit_code integer, created_at bigint not null, finished_at bigint, unique (submitter, request_key))`,
    "create index jobs_by_state on jobs (state, number)",
    "create index jobs_by_release on jobs (release_id)",
    `create table job_documents (job_id ${key} primary key, request text not null, result text)`,
    `create table job_logs (
      job_id ${key} not null, seq bigint not null, record text not null, primary key (job_id, seq))`,
    `create table job_files (
      job_id ${key} not null, name ${key} not null, seq bigint not null, piece ${bytes} not null,
      primary key (job_id, name, seq))`,
    `create table webhook_cursors (
      id ${key} primary key, position bigint not null, failures integer not null, due_at bigint not null,
      turn bigint not null)`,
    `create table audit_events (
      number bigint primary key, time bigint not null, actor ${key} not null, action ${key} not null,
      target ${key}, details text not null)`,
  ];
}
