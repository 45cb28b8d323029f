import type { ColumnTypes } from "../../engine.js";

export function mappingTables({ key }: ColumnTypes): string[] {
  return [`create table script_seals (script ${key} primary key, salt text not null, seal text not null)`];
}
