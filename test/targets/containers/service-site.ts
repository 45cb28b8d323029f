import { createHash } from "node:crypto";
import { onTestFinished } from "vitest";
import type { Home } from "../../../src/depot/home.js";
import type { ContainerSettings } from "../../../src/targets/containers/settings.js";
import { openSite } from "../../../src/targets/containers/site.js";
import { Task, type TaskInputs } from "../../../src/task/task.js";

/** A site for the parts that talk only to services, and so need no home. */
export function serviceSite(settings: ContainerSettings, inputs: Partial<TaskInputs> = {}) {
  const task = new Task({ env: {}, cwd: "/", log: () => {}, collectors: [], hooks: [], ...inputs });
  onTestFinished(() => task.run("end", async () => {}));
  return openSite({} as Home, task, settings, "release-1");
}

export function digestFor(seed: unknown) {
  return `sha256:${createHash("sha256").update(String(seed)).digest("hex")}`;
}
