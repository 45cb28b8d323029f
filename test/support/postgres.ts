import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { sql } from "kysely";
import { inject } from "vitest";
import type { Database } from "../../src/depot/database/database.js";

/** Whether the project runs every home on PostgreSQL. */
export const ON_POSTGRES = process.env.TEST_DATABASE === "postgres";

/**
 * The URL of an empty database on the project's server. A schema would not do: when one home installs its queue,
 * graphile-worker stops every worker of that database.
 */
export function newDatabase() {
  const name = `home_${randomBytes(6).toString("hex")}`;
  execFileSync(join(inject("postgresBin"), "psql"), [
    "-Xq",
    inject("postgres"),
    "-c",
    `create database ${name}`,
  ]);
  return inject("postgres").replace(/postgres$/, name);
}

/** What selects the project's database for a new home. */
export function databaseEnv() {
  return ON_POSTGRES ? { PUBHOUSE_DATABASE_URL: newDatabase() } : {};
}

/** Makes the database refuse a kind of write with "no room". Gives the function that ends that. */
export async function refuseWrites(db: Database, event: string, condition = "true") {
  const table = event.split(" ").at(-1);
  const statements = ON_POSTGRES
    ? [
        "create or replace function refuse() returns trigger language plpgsql as 'begin raise ''no room''; end'",
        `create trigger refusal before ${event} for each row when (${condition}) execute function refuse()`,
      ]
    : [`create trigger refusal before ${event} when ${condition} begin select raise(abort, 'no room'); end`];
  for (const statement of statements) await sql.raw(statement).execute(db);
  return () => sql.raw(`drop trigger refusal${ON_POSTGRES ? ` on ${table}` : ""}`).execute(db);
}
