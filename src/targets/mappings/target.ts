import type { AriaAddress } from "../../clients/aria/address.js";
import type { Home } from "../../depot/home.js";
import type { Run, Target } from "../../release/target.js";
import type { Site } from "./site.js";

export type MappingSettings = { readonly services?: { readonly aria?: AriaAddress } };

/** VM image mappings in Aria Automation. Its code loads only if there are any. */
export function mappingsTarget(home: Home, { services }: MappingSettings): Target {
  const address = services?.aria;
  let opening: Promise<Site> | undefined;
  const site = (run: Run): Promise<Site> => {
    opening ??= import("./site.js").then(({ openSite }) => openSite(home, address, run));
    return opening;
  };
  return {
    name: `mappings@${address?.url}`,
    accepts: ({ type }) => type === "image-mapping",
    plan: async (items, run) => (await import("./plan.js")).planMappings(items, () => site(run), run),
    // Aria has no invisible state, and the plan has resolved every image.
    stage: async () => {},
    commit: async (plan, run) => (await import("./commit.js")).commit(plan, await site(run), run),
    undo: async (changes, run) => (await import("./undo.js")).undo(changes, await site(run), run),
    verify: async (plan, run, depth) => (await import("./verify.js")).verify(plan, await site(run), depth),
    reach: async (run) => void (await (await site(run)).aria.regions()),
  };
}
