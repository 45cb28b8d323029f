import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { nearest } from "../formats/text/nearest.js";
import type { Target } from "../release/target.js";
import type { SourceBackend } from "../sources/source.js";
import { InputError, messageOf } from "../task/errors.js";
import type { HookImplementations, HookName } from "../task/hooks.js";
import type { Config } from "./config.js";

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
];

const TARGET_METHODS = ["accepts", "plan", "stage", "commit", "undo", "verify"] as const;

export async function loadPlugins({ file = "", plugins }: Config): Promise<Plugin[]> {
  const loaded: Plugin[] = [];
  for (const { name, line } of plugins) {
    const refusal = (message: string, cure: string): InputError =>
      new InputError({ file, line, message: `The plugin ${name} ${message}`, cure });
    const module = await importFrom(file, name).catch((error) => {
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

async function importFrom(file: string, name: string): Promise<Record<string, unknown>> {
  const beside = resolve(dirname(file), name);
  const path = /\.[cm]?js$/.test(name) && existsSync(beside) ? beside : createRequire(file).resolve(name);
  return import(pathToFileURL(path).href);
}

// A misspelt hook would otherwise never run, and nobody would know.
function faultOf(plugin: Plugin): [message: string, cure: string] | undefined {
  const known: readonly string[] = [...HOOK_NAMES, "sources", "targets"];
  for (const key of Object.keys(plugin).filter((one) => !known.includes(one))) {
    const near = nearest(key, known);
    if (near !== undefined && key.length > 7)
      return [`has ${key}, which is no hook.`, `Did you mean ${near}?`];
  }
  if (!known.some((key) => key in plugin))
    return ["implements nothing.", `Export any of ${known.join(", ")}.`];
  const notFunction = HOOK_NAMES.find(
    (hook) => plugin[hook] !== undefined && typeof plugin[hook] !== "function",
  );
  if (notFunction) return [`has a ${notFunction} that is no function.`, "Make it one."];
  for (const target of plugin.targets ?? []) {
    const missing = TARGET_METHODS.filter((method) => typeof target[method] !== "function");
    if (!target.name || missing.length > 0)
      return ["has an incomplete target.", `Give it a name, and ${TARGET_METHODS.join(", ")}.`];
  }
  return undefined;
}
