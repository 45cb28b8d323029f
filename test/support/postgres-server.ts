import type { TestProject } from "vitest/node";
import { startPostgres } from "./start-postgres.js";

declare module "vitest" {
  interface ProvidedContext {
    postgres: string;
    postgresBin: string;
  }
}

/** One server for all the files of a project. */
export default async function setup(project: TestProject) {
  const { bin, port, stop } = await startPostgres([
    "fsync=off",
    "full_page_writes=off",
    "max_connections=300",
  ]);
  project.provide("postgresBin", bin);
  project.provide("postgres", `postgres://pubhouse@127.0.0.1:${port}/postgres`);
  return stop;
}
