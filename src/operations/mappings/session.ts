import type { AriaAddress } from "../../clients/aria/address.js";
import { formatProblem, type Problem, type Warn } from "../../task/errors.js";
import { Task } from "../../task/task.js";
import { resolveAriaAddress } from "../aria-address.js";
import { findHome, loadConfig } from "../config.js";
import { namedTarget } from "../destinations.js";
import type { AriaOptions, TaskOptions } from "../options.js";
import { loadPlugins } from "../plugins.js";
import { userPath } from "../user-path.js";
import type { WrittenFile } from "./local-files.js";

export interface ProjectOptions extends TaskOptions, AriaOptions {
  /** One of the `targets` of `pubhouse.yaml`. */
  readonly target?: string;
}

export interface ProjectReport {
  readonly mappings: readonly WrittenFile[];
  readonly warnings: readonly Problem[];
}

export interface Session {
  readonly root: string;
  readonly task: Task;
  readonly address: AriaAddress | undefined;
  readonly warn: Warn;
}

/** Runs a task that writes a project's files. It opens no home. */
export async function inProject(
  name: string,
  directory: string,
  options: ProjectOptions,
  body: (session: Session) => Promise<WrittenFile[]>,
): Promise<ProjectReport> {
  const { env = process.env, cwd = process.cwd(), log = () => {}, signal, progress } = options;
  const config = await loadConfig(options.config, env, cwd, findHome(options.home, env, cwd));
  const hooks = [...(await loadPlugins(config, env)), ...(options.plugins ?? [])];
  const task = new Task({ env, cwd, log, signal, progress, hooks, collectors: [] });
  const address = resolveAriaAddress(options.aria, namedTarget(options.target, config).aria, task);
  const warnings: Problem[] = [];
  const warn: Warn = (warning) => {
    warnings.push(warning);
    task.log.named("pubhouse.mappings").warning(formatProblem(warning));
  };
  const root = userPath(directory, cwd, env);
  return { mappings: await task.run(name, () => body({ root, task, address, warn })), warnings };
}
