import type { ColumnTypes } from "../../engine.js";

export function sentBlobTables({ key }: ColumnTypes): string[] {
  return [
    `create table sent_blobs (
      sha256 ${key} not null, login ${key} not null, token ${key} not null, size bigint not null,
      held_until bigint not null, primary key (sha256, login, token))`,
  ];
}
