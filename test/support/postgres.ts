import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { inject } from "vitest";

/** Whether the project runs every home on PostgreSQL. */
export const ON_POSTGRES = process.env.TEST_DATABASE === "postgres";

/** The URL of an empty schema on the project's server. A schema is made far quicker than a database. */
export function newDatabase() {
  const schema = `home_${randomBytes(6).toString("hex")}`;
  execFileSync(join(inject("postgresBin"), "psql"), [
    "-Xq",
    inject("postgres"),
    "-c",
    `create schema ${schema}`,
  ]);
  return `${inject("postgres")}?options=${encodeURIComponent(`-c search_path=${schema}`)}`;
}

/** What selects the project's database for a new home. */
export function databaseEnv() {
  return ON_POSTGRES ? { PUBHOUSE_DATABASE_URL: newDatabase() } : {};
}
