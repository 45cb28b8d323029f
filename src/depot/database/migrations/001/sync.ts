import type { ColumnTypes } from "../../engine.js";

export function syncTables({ key, clustered }: ColumnTypes): string[] {
  return [
    `create table remote_blobs (
      sha256 ${key} not null, feed ${key} not null, href text not null, base text,
      primary key (sha256, feed)) ${clustered}`,
    `create table remote_feeds (
      id ${key} primary key, repository ${key} not null, config text not null, override text not null,
      mirrors text not null)`,
    `create table blob_checksums (checksum ${key} primary key, sha256 ${key} not null) ${clustered}`,
    `create table unit_files (
      unit_id ${key} not null, blob ${key} not null, primary key (unit_id, blob)) ${clustered}`,
    "create index unit_files_by_blob on unit_files (blob)",
  ];
}
