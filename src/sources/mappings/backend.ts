import { InputError } from "../../task/errors.js";
import type { PushItem } from "../push-item.js";
import type { SourceArguments, SourceBackend } from "../source.js";

/** `mappings:DIR`: a project of image mappings, outside any staging directory. */
export const mappingsProject: SourceBackend = {
  argumentNames: ["url"],
  async *items(args, context): AsyncGenerator<PushItem> {
    const { projectItems } = await import("./items.js");
    yield* await projectItems(mappingsPath(args), context);
  },
};

export function mappingsPath(args: SourceArguments): string {
  const path = args.text("url");
  if (path) return path;
  throw new InputError({ message: "The path of a directory is missing.", cure: "Write mappings:DIR." });
}

/** The source URL of a directory, whatever its name holds. A URL's path has no escapes, but an argument has. */
export function mappingsSource(path: string): string {
  return /^\/\/|[?#=]/.test(path) ? `mappings:${new URLSearchParams({ url: path })}` : `mappings:${path}`;
}
