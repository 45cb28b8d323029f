import { Registries } from "../../clients/oci/registries.js";
import type { Image } from "../../clients/oci/repository.js";
import { formatReference, type ImageReference } from "../../formats/oci/reference.js";
import { InputError } from "../../task/errors.js";
import { Task } from "../../task/task.js";
import { findHome, loadConfig } from "../config.js";
import type { TaskOptions } from "../options.js";
import { loadPlugins } from "../plugins.js";
import { type Access, withAccess } from "./logins.js";

/** Runs `body` as a task with plugins and hooks. It keeps no record, so the home is never opened. */
export async function runQuayTask(
  name: string,
  options: TaskOptions,
  access: Access,
  body: (task: Task, registries: Registries) => Promise<void>,
): Promise<void> {
  const { env = {}, cwd = process.cwd(), log = () => {}, signal, progress } = withAccess(options, access);
  const config = await loadConfig(options.config, env, cwd, findHome(options.home, env, cwd));
  const hooks = [...(await loadPlugins(config, env)), ...(options.plugins ?? [])];
  const task = new Task({ env, cwd, log, signal, progress, hooks, collectors: [] });
  const registries = new Registries(task);
  task.onEnd(() => registries.close());
  await task.run(name, () => body(task, registries));
}

export async function existingManifest(
  registries: Registries,
  reference: ImageReference,
): Promise<Pick<Image, "reader" | "top">> {
  const reader = registries.repository(reference.host, reference.repository);
  const top = await reader.manifest(reference.digest ?? reference.tag ?? "latest");
  if (top) return { reader, top };
  throw new InputError({
    file: formatReference(reference),
    message: "Does not exist.",
    cure: "Check its name.",
  });
}
