import { Home } from "../depot/home.js";
import type { Engine } from "../release/engine.js";
import type { OwnedRelease } from "../release/owned-release.js";
import { Recorder } from "../release/recorder.js";
import { SourceRegistry } from "../sources/registry.js";
import { builtInTargets, type TargetSettings } from "../targets/index.js";
import { diskFullError, isDiskFull } from "../task/disk-full.js";
import { PubhouseError } from "../task/errors.js";
import { throwIfFenced } from "../task/fence.js";
import { type Environment, Task } from "../task/task.js";
import { type Config, findHome, loadConfig } from "./config.js";
import type { TaskOptions } from "./options.js";
import { loadPlugins } from "./plugins.js";

export interface Surroundings {
  readonly env: Environment;
  readonly cwd: string;
  readonly home: Home;
  readonly config: Config;
}

/** Opens the home for the length of `body`. No plugin is loaded. */
export async function withHome<T>(
  options: TaskOptions,
  intent: "read" | "write",
  body: (around: Surroundings) => Promise<T>,
): Promise<T> {
  const { env = process.env, cwd = process.cwd() } = options;
  const path = findHome(options.home, env, cwd);
  const config = await loadConfig(options.config, env, cwd, path);
  let home: Home | undefined;
  try {
    home = await Home.open(path, intent, env);
    return await body({ env, cwd, home, config });
  } catch (error) {
    throw isDiskFull(error) && !(error instanceof PubhouseError) ? diskFullError(path, error) : error;
  } finally {
    await home?.close();
  }
}

/** Runs `body` as a task, with plugins, hooks and tracing. */
export function runTask<T>(
  name: string,
  options: TaskOptions,
  intent: "read" | "write",
  body: (engine: Engine, config: Config) => Promise<T>,
): Promise<T> {
  return withHome(options, intent, async ({ env, cwd, home, config }) => {
    const plugins = [...(await loadPlugins(config, env)), ...(options.plugins ?? [])];
    const recorder = new Recorder(options.host?.mask);
    const { signal, progress, skip, step, collector, host } = options;
    const task = new Task({
      env,
      cwd,
      signal,
      progress,
      skip,
      step,
      hooks: plugins,
      collectors: [...(intent === "write" ? [recorder] : []), ...(collector ? [collector] : [])],
      log(record) {
        recorder.log(record);
        options.log?.(record);
      },
    });
    const sources = host?.sources(config) ?? new SourceRegistry(config.sources);
    for (const [backend, source] of plugins.flatMap((plugin) => Object.entries(plugin.sources ?? {})))
      sources.register(backend, source);

    let owned: OwnedRelease | undefined;
    const engine: Engine = {
      home,
      task,
      recorder,
      sources,
      host,
      targets: (settings) => [
        ...builtInTargets(home, settings as TargetSettings),
        ...plugins.flatMap(({ targets = [] }) => targets),
      ],
      onOwn(release) {
        owned = release;
      },
    };
    const work = async (): Promise<T> => {
      try {
        return await task.run(name, () => body(engine, config));
      } catch (error) {
        // Whatever failed after the fence was lost, that is the reason.
        throwIfFenced();
        throw error;
      } finally {
        await owned?.flush().catch(task.warnOf("The end of the log could not be kept"));
      }
    };
    return intent === "write" ? home.sessions.bind(work) : work();
  });
}
