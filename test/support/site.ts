import { runTask } from "../../src/operations/run-task.js";
import type { Site } from "../../src/targets/containers/seams.js";
import type { ContainerSettings } from "../../src/targets/containers/settings.js";
import { openSite } from "../../src/targets/containers/site.js";
import type { Pubhouse } from "./pubhouse.js";

/** Runs one part of the containers target by itself, as a task of its own. */
export function withSite<T>(house: Pubhouse, settings: ContainerSettings, body: (site: Site) => Promise<T>) {
  return runTask("test", house.options, "write", ({ home, task }) =>
    body(openSite(home, task, settings, "test")),
  );
}
