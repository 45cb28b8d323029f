import type { ColumnTypes } from "../../engine.js";

export function accessTables({ key }: ColumnTypes): string[] {
  return [
    `create table users (
      login ${key} primary key, id ${key} not null, name text not null,
      password_hash text, password_stamp text not null)`,
    `create table api_tokens (
      id ${key} primary key, hash ${key} not null unique, login ${key} not null, name text not null,
      targets text, created_at bigint not null, expires_at bigint, last_used_at bigint)`,
    `create table web_sessions (
      hash ${key} primary key, login ${key} not null, password_stamp text not null, expires_at bigint not null)`,
    `create table roles (id ${key} primary key, display_name text not null, description text)`,
    `create table user_roles (login ${key} not null, role ${key} not null, primary key (login, role))`,
    `create table grants (
      kind ${key} not null, holder ${key} not null, resource ${key} not null, operation ${key} not null,
      primary key (resource, operation, kind, holder))`,
    "insert into roles values ('super-users', 'Super Users', 'Its members may do everything.')",
    ...["CREATE", "READ", "UPDATE", "DELETE", "EXECUTE"].map(
      (operation) => `insert into grants values ('role', 'super-users', '/', '${operation}')`,
    ),
  ];
}
