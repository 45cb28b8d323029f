import type { ColumnTypes } from "../../engine.js";

export function storageTables({ key }: ColumnTypes): string[] {
  return [
    `create table storage (
      id ${key} primary key, name text not null, shared integer not null, marked integer not null)`,
    `create table shared_uploads (id ${key} primary key, touched_at bigint not null)`,
    `create table shared_upload_chunks (
      upload ${key} not null, seq bigint not null, start bigint not null, size bigint not null,
      blob ${key} not null, primary key (upload, seq))`,
  ];
}
