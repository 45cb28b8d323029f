import type { GatewayAddress } from "../../clients/gateway/address.js";
import type { Home } from "../../depot/home.js";
import type { Run, Target } from "../../release/target.js";
import type { Site } from "./site.js";

export type GatewaySettings = { readonly services?: { readonly gateway?: GatewayAddress } };

/** Download pages, in the home or on a Content Gateway. Its code loads only if there are any. */
export function gatewayTarget(
  home: Home,
  { services }: GatewaySettings & { readonly services?: { readonly pulp?: object } },
): Target {
  const address = services?.gateway;
  let opening: Promise<Site> | undefined;
  const site = (run: Run): Promise<Site> => {
    opening ??= import("./site.js").then(({ openSite }) => openSite(home, address, run));
    return opening;
  };
  return {
    name: address === undefined ? "gateway" : `gateway@${address.url}`,
    accepts: ({ type }) => type === "cgw",
    async plan(items, run) {
      if (services?.pulp && !address) {
        run.warn({
          message:
            "The download pages go to this home, but the files that they link to go to the Pulp server.",
          cure: "Name a gateway with --gateway-url, or have a proxy send /content/origin/ to that server's content.",
        });
      }
      return (await import("./plan.js")).planPages(items, await site(run), run);
    },
    stage: async (plan, run) => (await import("./write.js")).stage(plan, await site(run), run),
    commit: async (plan, run) => (await import("./write.js")).commit(plan, await site(run), run),
    undo: async (changes, run) => (await import("./undo.js")).undo(changes, await site(run)),
    verify: async (plan, run, depth) => (await import("./verify.js")).verify(plan, await site(run), depth),
    reach: async (run) => void (await (await site(run)).gateway.list({ kind: "product", parents: [] })),
  };
}
