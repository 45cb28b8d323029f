import { statSync } from "node:fs";
import { resolve } from "node:path";
import { parseSourceUrl, type SourceUrl } from "./source-url.js";

/** Tells a source URL from a directory, which is taken literally, whatever its name holds. */
export function resolveSource(source: string, cwd: string): SourceUrl | { readonly directory: string } {
  const url = parseSourceUrl(source);
  return url === undefined || isDirectory(resolve(cwd, source)) ? { directory: source } : url;
}

function isDirectory(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    // A URL is seldom a usable path: besides missing, it can be too long or lie under a file.
    return false;
  }
}
