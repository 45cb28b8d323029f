import type { Settings } from "../release/ledger.js";
import { planRelease, pushRelease, resumeRelease } from "../release/push.js";
import type { Release } from "../release/report.js";
import { rollBackRelease } from "../release/rollback.js";
import { type Verification, verifyRelease } from "../release/verify.js";
import type { TargetSettings } from "../targets/index.js";
import type { Task } from "../task/task.js";
import type { Config } from "./config.js";
import { resolveDestinations } from "./destinations.js";
import type { PushOptions, SigningOptions, TaskOptions } from "./options.js";
import { runTask } from "./run-task.js";
import { userPath } from "./user-path.js";

/** Tells what a push would change, and changes nothing. Bad input throws an InputError. */
export function plan(sources: string | readonly string[], options: PushOptions = {}): Promise<Release> {
  return runTask("plan", options, "read", async (engine, config) => {
    const release = await planRelease(engine, [sources].flat(), pushSettings(options, config, engine.task));
    engine.task.allowSteps("Stage", "Commit", "Verify");
    return located(release, config);
  });
}

/** Plans, stages, commits and verifies. Throws an InputError, or a ReleaseError after rolling back. */
export function push(sources: string | readonly string[], options: PushOptions = {}): Promise<Release> {
  return runTask("push", options, "write", async (engine, config) =>
    located(await pushRelease(engine, [sources].flat(), pushSettings(options, config, engine.task)), config),
  );
}

/** Undoes a release: by default, the newest that has something to undo. */
export function rollback(id?: string, options: SigningOptions = {}): Promise<Release> {
  return runTask("rollback", options, "write", (engine, config) => {
    const given = givenKey(options, engine.task);
    return rollBackRelease(
      engine,
      id,
      "signKey" in given || !config.signKey ? given : { signKey: config.signKey },
    );
  });
}

export function resume(id?: string, options: SigningOptions = {}): Promise<Release> {
  return runTask("resume", options, "write", async (engine, config) =>
    located(await resumeRelease(engine, id, givenKey(options, engine.task)), config),
  );
}

export function verify(id?: string, options: TaskOptions = {}): Promise<Verification> {
  return runTask("verify", options, "read", (engine) => verifyRelease(engine, id));
}

export function pushSettings(options: PushOptions, config: Config, task: Task): TargetSettings {
  const trustedKeys = options.trustedKeys?.length
    ? options.trustedKeys.map((file) => userPath(file, task.cwd, task.env))
    : config.trustedKeys;
  return {
    ...resolveDestinations(options, config, task),
    publicUrl: config.publicUrl,
    taskId: options.taskId,
    retention: config.retention,
    allowUnsigned: options.allowUnsigned,
    ignoresMaintenance: options.ignoreMaintenance,
    trustedKeys,
    signKey: config.signKey,
    ...givenKey(options, task),
  };
}

function givenKey({ signKey }: SigningOptions, { cwd, env }: Task): Settings {
  return signKey === undefined ? {} : { signKey: userPath(signKey, cwd, env) };
}

export function located<Report extends Release>(release: Report, { publicUrl = "" }: Config): Report {
  const locations = release.locations.map((one) =>
    one.url.startsWith("/") ? { ...one, url: publicUrl + one.url } : one,
  );
  return { ...release, locations };
}
