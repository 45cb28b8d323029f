import { stat } from "node:fs/promises";
import { InputError, unreadable } from "../task/errors.js";
import { directBackend } from "./direct.js";
import { pathWait } from "./path-wait.js";
import type { SourceBackend } from "./source.js";
import { pathSource } from "./source-url.js";

/** `cgw:FILE`: one file of download-page entries, outside any staging directory. */
export const cgwFile: SourceBackend = directBackend(async (fields, _args, context) => {
  const { src, dest } = fields;
  await pathWait(context)?.(src);
  const stats = await stat(src).catch((error: unknown) => {
    throw unreadable(src, error);
  });
  if (stats.isDirectory())
    throw new InputError({ file: src, message: "Is a directory, not a file.", cure: "Name the YAML file." });
  // The entries say where they go, but an item with no destination is not pushed.
  return { type: "cgw", ...fields, dest: dest.length > 0 ? dest : ["gateway"] };
});

export function cgwSource(path: string): string {
  return pathSource("cgw", path);
}
