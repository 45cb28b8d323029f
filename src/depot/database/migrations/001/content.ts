import type { ColumnTypes } from "../../engine.js";

export function contentTables({ key, clustered }: ColumnTypes): string[] {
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
    `create table catalog (
      type ${key} not null, uuid ${key} not null, unit_id ${key} not null, name ${key} not null,
      checksum ${key}, repository ${key}, user_metadata text not null, details text, updated_at bigint not null,
      primary key (type, uuid)) ${clustered}`,
    "create index catalog_by_name on catalog (name)",
    "create index catalog_by_checksum on catalog (checksum)",
    `create table legacy_digests (sha256 ${key} primary key, md5 text not null, sha1 text not null) ${clustered}`,
    `create table receipts (token ${key} primary key, result text not null, created_at bigint not null)`,

    `create table holds (digest ${key} not null, holder ${key} not null, primary key (digest, holder)) ${clustered}`,
    `create table key_locations (fingerprint ${key} primary key, path text not null)`,
  ];
}
