import type { ColumnTypes } from "../../engine.js";

export function repositoryTables({ key, clustered }: ColumnTypes): string[] {
  return [
    `create table repositories (
      id ${key} primary key, revision text not null, version bigint not null, implicit integer not null,
      display_name text not null, description text, notes text not null, counts text not null,
      created_at bigint not null, last_unit_added bigint, last_unit_removed bigint, imported_from text)`,
    `create table members (
      repository ${key} not null, key ${key} not null, unit_id ${key} not null, type ${key} not null,
      uuid ${key} not null, added_at bigint not null, updated_at bigint not null,
      primary key (repository, key)) ${clustered}`,
    "create index members_by_unit on members (unit_id)",
    "create index members_by_uuid on members (uuid)",
    "create index members_in_search_order on members (repository, type, uuid)",
    `create table importers (
      repository ${key} primary key, type ${key} not null, config text not null, scratchpad text,
      updated_at bigint not null, last_sync bigint)`,
    `create table distributors (
      repository ${key} not null, id ${key} not null, type ${key} not null, position bigint not null,
      implicit integer not null, config text not null, auto_publish integer not null, claimed_root ${key},
      updated_at bigint not null, last_publish bigint, published_version bigint, published_override text,
      root ${key}, publication bigint, primary key (repository, id))`,
    "create index distributors_by_claimed_root on distributors (claimed_root)",
    "create index distributors_by_root on distributors (root)",
    `create table unpublished (
      repository ${key} not null, distributor ${key} not null, key ${key} not null,
      primary key (repository, distributor, key)) ${clustered}`,
    `create table history (
      repository ${key} not null, distributor ${key} not null, number bigint not null,
      started_at bigint not null, entry text not null, primary key (repository, distributor, number))`,

    `create table publications (
      id bigint primary key, repository ${key} not null, kind ${key} not null,
      created_at bigint not null, contents text not null)`,
    `create table paths (
      path ${key} not null, added_in bigint not null, added_at bigint not null, blob ${key} not null,
      size bigint not null, lingers integer not null, retired_in bigint, retired_at bigint,
      primary key (path, added_in))`,
    "create index paths_by_blob on paths (blob)",
    `create table segments (
      repository ${key} not null, distributor ${key} not null, stream ${key} not null,
      first_key ${key} not null, blob ${key} not null, layout text not null,
      primary key (repository, distributor, stream, first_key))`,
    "create index segments_by_blob on segments (blob)",
  ];
}
