import type { PushItem } from "../push-item.js";
import type { SourceBackend } from "../source.js";
import { KOJI_ARGUMENTS, kojiRequest, kojiSettings } from "./request.js";

/** `koji:https://koji.example.com/kojihub?rpm=…`. */
export const koji: SourceBackend = {
  argumentNames: KOJI_ARGUMENTS,
  async *items(args, context): AsyncGenerator<PushItem> {
    const [settings, request] = [kojiSettings(args), kojiRequest(args)];
    const { kojiItems } = await import("./items.js");
    for (const item of await kojiItems(settings, request, context)) {
      if (context.onlyLists) {
        if (item.type === "missing-rpm") context.warn({ message: item.reason });
        yield item;
      } else if (item.type === "missing-rpm") context.problem({ message: item.reason });
      // A bundle's image carries its manifests, so their archive adds nothing to a push.
      else if (item.type !== "operator-manifest" || !item.images.some(({ bundle }) => bundle)) yield item;
    }
  },
};
