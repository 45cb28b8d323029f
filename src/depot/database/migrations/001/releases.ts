import type { ColumnTypes } from "../../engine.js";

export function releaseTables({ key, bytes, clustered }: ColumnTypes): string[] {
  return [
    `create table releases (
      id ${key} primary key, number bigint not null unique, state text not null, phase text not null,
      owner text, sources text not null, settings text not null, change_count bigint not null,
      destinations text not null, commit_order bigint, created_at bigint not null, finished_at bigint,
      error text, expired integer not null)`,
    "create index releases_by_state on releases (state)",
    `create table release_plans (release_id ${key} primary key, plan ${bytes} not null)`,
    `create table release_logs (
      release_id ${key} not null, seq bigint not null, record text not null, primary key (release_id, seq))`,
    `create table release_files (
      release_id ${key} not null, name ${key} not null, seq bigint not null, piece ${bytes} not null,
      primary key (release_id, name, seq))`,
    `create table journal (
      release_id ${key} not null, seq bigint not null, target ${key} not null, destination ${key} not null,
      key ${key} not null, action text not null, kind text not null, name text not null,
      value_before text not null,
      value_after text not null, retains ${key}, state text not null, note text,
      primary key (release_id, seq)) ${clustered}`,
    "create index journal_by_retained on journal (retains) where retains is not null",
    `create table claims (
      target ${key} not null, destination ${key} not null, release_id ${key} not null,
      primary key (target, destination))`,
  ];
}
