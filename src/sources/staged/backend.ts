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
  async *items(args, context) {
    for (const root of stagingRoots(args)) yield* await readStagingRoot(root, context);
  },
};

export function stagingRoots(args: SourceArguments): readonly string[] {
  const roots = args.list("url");
  if (roots.length > 0 && !roots.includes("")) return roots;
  throw new InputError({
    message: "The path of a staging directory is missing.",
    cure: "Write staged:DIR, or staged:DIR1,DIR2 for several.",
  });
}

/** The items of one root. Its faults go to `context.problem`, and whatever is sound is still listed. */
export async function readStagingRoot(origin: string, context: SourceContext): Promise<PushItem[]> {
  const root = resolve(context.cwd, origin);
  await pathWait(context)?.(root);
  const layout = await reporting(context, () => readLayout(root, context));
  if (layout === undefined) return [];

  const metadata = await readMetadata(layout.metadataFile, context);
  const items: PushItem[][] = [];
  for (const folder of layout.folders) {
    context.signal.throwIfAborted();
    items.push((await reporting(context, () => folderItems({ ...folder, origin, metadata }, context))) ?? []);
  }
  metadata.warnOfUnusedEntries(context);
  return items.flat();
}
