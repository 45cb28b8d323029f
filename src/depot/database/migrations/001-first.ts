import type { ColumnTypes } from "../engine.js";

export function first({ key, bytes, clustered }: ColumnTypes): string[] {
  return [
    `create table counters (name ${key} primary key, value bigint not null)`,

    `create table units (
      id ${key} primary key, type ${key} not null, name ${key} not null, blob ${key}, size bigint,
      fields text not null, pack ${key}, pack_range text)`,
    "create index units_by_blob on units (blob) where blob is not null",
    "create index units_by_pack on units (pack) where pack is not null",
    `create table unit_mentions (
      unit_id ${key} not null, key ${key} not null, primary key (unit_id, key)) ${clustered}`,
    "create index unit_mentions_by_key on unit_mentions (key)",
    `create table repositories (id ${key} primary key, revision text not null, created_at bigint not null)`,
    `create table members (
      repository ${key} not null, key ${key} not null, unit_id ${key} not null, added_at bigint not null,
      primary key (repository, key)) ${clustered}`,
    "create index members_by_unit on members (unit_id)",
    `create table distributors (
      repository ${key} not null, kind ${key} not null, relative_url ${key} not null,
      publication bigint not null, primary key (repository, kind))`,

    `create table publications (
      id bigint primary key, repository ${key} not null, kind ${key} not null,
      created_at bigint not null, contents text not null)`,
    `create table paths (
      path ${key} not null, added_in bigint not null, added_at bigint not null, blob ${key} not null,
      size bigint not null, lingers integer not null, retired_in bigint, retired_at bigint,
      primary key (path, added_in))`,
    "create index paths_by_blob on paths (blob)",
    `create table segments (
      repository ${key} not null, stream ${key} not null, first_key ${key} not null, blob ${key} not null,
      layout text not null, primary key (repository, stream, first_key))`,
    "create index segments_by_blob on segments (blob)",

    `create table holds (digest ${key} not null, holder ${key} not null, primary key (digest, holder)) ${clustered}`,
    `create table key_locations (fingerprint ${key} primary key, path text not null)`,

    `create table releases (
      id ${key} primary key, number bigint not null unique, state text not null, phase text not null,
      owner text, sources text not null, settings text not null, change_count bigint not null,
      destinations text not null, commit_order bigint, created_at bigint not null, finished_at bigint,
      error text, expired integer not null)`,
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
