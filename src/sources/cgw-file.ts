import { stat } from "node:fs/promises";
import { basename, dirname, resolve } from "node:path";
import { InputError, unreadable } from "../task/errors.js";
import { pathWait } from "./path-wait.js";
import type { PushItem } from "./push-item.js";
import type { SourceArguments, SourceBackend } from "./source.js";

/** `cgw:FILE`: one file of download-page entries, outside any staging directory. */
export const cgwFile: SourceBackend = {
  argumentNames: ["url"],
  async *items(args, context): AsyncGenerator<PushItem> {
    const path = cgwPath(args);
    const src = resolve(context.cwd, path);
    await pathWait(context)?.(src);
    const stats = await stat(src).catch((error: unknown) => {
      throw unreadable(src, error);
    });
    if (stats.isDirectory())
      throw new InputError({
        file: src,
        message: "Is a directory, not a file.",
        cure: "Name the YAML file.",
      });
    // The entries say where they go, but an item with no destination is not pushed.
    yield { type: "cgw", name: basename(src), src, origin: dirname(path), dest: ["gateway"] };
  },
};

export function cgwPath(args: SourceArguments): string {
  const path = args.text("url");
  if (path) return path;
  throw new InputError({ message: "The path of a YAML file is missing.", cure: "Write cgw:FILE." });
}

/** The source URL of a file, whatever its name holds. A URL's path has no escapes, but an argument has. */
export function cgwSource(path: string): string {
  return /^\/\/|[?#=]/.test(path) ? `cgw:${new URLSearchParams({ url: path })}` : `cgw:${path}`;
}
