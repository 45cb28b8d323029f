import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { nearest } from "../formats/text/nearest.js";
import type { Target } from "../release/target.js";
import type { SourceBackend } from "../sources/source.js";
import { InputError, messageOf } from "../task/errors.js";
import type { HookImplementations, HookName } from "../task/hooks.js";
import type { Environment } from "../task/task.js";
import type { Config } from "./config.js";
import { resolvePlugin } from "./resolve-plugin.js";
import { userPath } from "./user-path.js";

/** Hooks by name, and further source backends and targets. */
export interface Plugin extends HookImplementations {
  readonly sources?: Readonly<Record<string, SourceBackend>>;
  /** They commit after the built-in targets. */
  readonly targets?: readonly Target[];
}

const HOOK_NAMES: readonly HookName[] = [
  "task_start",
  "task_stop",
  "otel_exporter",
  "release_planned",
  "release_finished",
  "pulp_repository_pre_publish",
  "pulp_repository_published",
  "task_pulp_flush",
  "pulp_item_push_finished",
  "get_cert_key_paths",
  "quay_images_tagged",
  "quay_images_untagged",
  "quay_repositories_cleared",
  "quay_repositories_removed",
];

const TARGET_METHODS = ["accepts", "plan", "stage", "commit", "undo", "verify"] as const;

export async function loadPlugins({ file = "", plugins }: Config, env: Environment): Promise<Plugin[]> {
  const loaded: Plugin[] = [];
  for (const { name, line } of plugins) {
    const refusal = (message: string, cure: string): InputError =>
      new InputError({ file, line, message: `The plugin ${name} ${message}`, cure });
    const module = await importFrom(file, name, env).catch((error) => {
      throw refusal(
        `cannot be loaded: ${messageOf(error).split("\n")[0]}.`,
        "Name a module by its path from this file, or an installed package.",
      );
    });
    const plugin: Plugin =
      typeof module.default === "object" && module.default !== null ? module.default : module;
    const fault = faultOf(plugin);
    if (fault) throw refusal(...fault);
    loaded.push(plugin);
  }
  return loaded;
}

async function importFrom(file: string, name: string, env: Environment): Promise<Record<string, unknown>> {
  const beside = userPath(name, dirname(file), env);
  const path = /\.[cm]?js$/.test(name) && existsSync(beside) ? beside : resolvePlugin(name, file);
  return import(pathToFileURL(path).href);
}

// A misspelt hook would otherwise never run, and nobody would know.
function faultOf(plugin: Plugin): [message: string, cure: string] | undefined {
  const known: readonly string[] = [...HOOK_NAMES, "sources", "targets"];
  for (const key of Object.keys(plugin).filter((one) => !known.includes(one))) {
    const snakeCase = key.replace(/(?<=[a-z])[A-Z]/g, "_$&").toLowerCase();
    const near = nearest(snakeCase, known);
    // Short names are near to everything, and may be a plugin's own.
    if (near !== undefined && (key.length > 7 || near === `${key}s`))
      return [`has ${key}, which is no hook.`, `Did you mean ${near}?`];
  }
  if (!known.some((key) => key in plugin))
    return ["implements nothing.", `Export any of ${known.join(", ")}.`];
  const notFunction = HOOK_NAMES.find(
    (hook) => plugin[hook] !== undefined && typeof plugin[hook] !== "function",
  );
  if (notFunction) return [`has a ${notFunction} that is no function.`, "Make it one."];
  for (const [name, backend] of Object.entries(plugin.sources ?? {})) {
    if (typeof backend?.items !== "function" || !Array.isArray(backend.argumentNames))
      return [`has an incomplete source backend ${name}.`, "Give it argumentNames and items."];
  }
  if (!Array.isArray(plugin.targets ?? [])) return ["has targets that are no list.", "Export an array."];
  for (const target of plugin.targets ?? []) {
    const missing = TARGET_METHODS.filter((method) => typeof target?.[method] !== "function");
    if (missing.length > 0 || !target.name)
      return ["has an incomplete target.", `Give it a name, and ${TARGET_METHODS.join(", ")}.`];
  }
  return undefined;
}
