import type { JobRequest } from "../../formats/hub/job.js";
import { SourceRegistry } from "../../sources/registry.js";
import type { Environment } from "../../task/task.js";
import type { Config } from "../config.js";

/** What one job gets of the worker's environment, and the values that must never be shown. */
export async function environmentFor(
  _target: string,
  _config: Config,
  env: Environment,
): Promise<{ env: Environment; secrets: string[] }> {
  // placeholder
  return { env, secrets: [] };
}

export function maskerOf(_secrets: readonly string[]): (text: string) => string {
  // placeholder
  return (text) => text;
}

/** `workplace` holds the job's uploads, laid out. */
export function confinedSources(
  _request: JobRequest,
  _target: string,
  _workplace: string,
  config: Config,
): SourceRegistry {
  // placeholder
  return new SourceRegistry(config.sources);
}
