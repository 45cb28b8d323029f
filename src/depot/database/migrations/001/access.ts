import type { ColumnTypes } from "../../engine.js";

export function accessTables({ key }: ColumnTypes): string[] {
  return [`create table users (login ${key} primary key, name text not null, password_hash text)`];
}
