import type { ColumnTypes } from "../../engine.js";

export function syncTables({ key }: ColumnTypes): string[] {
  return [
    `create table remote_blobs (
      sha256 ${key} not null, repository ${key} not null, href text not null, primary key (sha256, repository))`,
  ];
}
