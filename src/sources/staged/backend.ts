import { resolve } from "node:path";
import { InputError } from "../../task/errors.js";
import { pathWait } from "../path-wait.js";
import type { PushItem } from "../push-item.js";
import { reporting, type SourceArguments, type SourceBackend, type SourceContext } from "../source.js";
import { folderItems } from "./folder-items.js";
import { readLayout } from "./layout.js";
import { readMetadata } from "./metadata.js";

/** `staged:ROOT[,ROOT...]`: directories laid out as `<root>/<dest>/<TYPE>/<file>`. */
export const staged: SourceBackend = {
  // "threads" and "timeout" tune pushsource's scan. They are accepted so that its URLs keep working.
  argumentNames: ["url", "threads", "timeout"],
  items: (args, context) => stagedItems(stagingRoots(args), context),
};

export function stagingRoots(args: SourceArguments): readonly string[] {
  const roots = args.list("url");
  if (roots.length > 0 && !roots.includes("")) return roots;
  throw new InputError({
    message: "The path of a staging directory is missing.",
    cure: "Write staged:DIR, or staged:DIR1,DIR2 for several.",
  });
}

export async function* stagedItems(
  roots: readonly string[],
  context: SourceContext,
): AsyncIterable<PushItem> {
  for (const origin of roots) {
    const root = resolve(context.cwd, origin);
    await pathWait(context)?.(root);
    const layout = await reporting(context, () => readLayout(root, context));
    if (layout === undefined) continue;

    const metadata = await readMetadata(layout.metadataFile, context);
    for (const folder of layout.folders) {
      context.signal.throwIfAborted();
      const items = await reporting(context, () => folderItems({ ...folder, origin, metadata }, context));
      for (const item of items ?? []) yield item;
    }
    metadata.warnOfUnusedEntries(context);
  }
}
