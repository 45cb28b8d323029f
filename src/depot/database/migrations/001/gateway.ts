import type { ColumnTypes } from "../../engine.js";

export function gatewayTables({ key }: ColumnTypes): string[] {
  return [
    `create table gateway_records (
      id bigint primary key, kind ${key} not null, parent bigint not null, name ${key} not null,
      position bigint not null, listed integer not null, short_url ${key}, fields text not null,
      created bigint not null, updated bigint not null, modified_by text not null,
      unique (parent, kind, name))`,
    "create index gateway_records_in_order on gateway_records (parent, kind, listed, position, id)",
    "create index gateway_records_by_short_url on gateway_records (short_url)",
  ];
}
