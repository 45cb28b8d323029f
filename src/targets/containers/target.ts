import type { Home } from "../../depot/home.js";
import type { Run, Target } from "../../release/target.js";
import type { ContainerSettings } from "./settings.js";
import type { Workflow } from "./workflow.js";

/** Container images and operator bundles, in a registry or in the depot. Its code loads only if there are any. */
export function containersTarget(home: Home, settings: ContainerSettings): Target {
  let loading: Promise<Workflow> | undefined;
  const workflow = (run: Run): Promise<Workflow> => {
    loading ??= import("./workflow.js").then(({ Workflow }) => new Workflow(home, settings, run));
    return loading;
  };
  const url = settings.services?.registry?.url;
  return {
    name: url === undefined ? "containers" : `containers@${url}`,
    accepts: ({ type }) => type === "image" || type === "image-list",
    plan: async (items, run) => (await workflow(run)).plan(items, run),
    stage: async (plan, run) => (await workflow(run)).stage(plan),
    commit: async (plan, run) => (await workflow(run)).commit(plan, run),
    undo: async (changes, run) => (await workflow(run)).undo(changes),
    verify: async (plan, run, depth) => (await workflow(run)).verify(plan, run, depth),
    reach: async (run, destinations) => (await workflow(run)).reach(run, destinations),
  };
}
