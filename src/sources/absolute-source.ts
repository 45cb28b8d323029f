import { resolve } from "node:path";
import { InputError } from "../task/errors.js";
import { directBackends } from "./direct.js";
import { mappingsPath, mappingsProject, mappingsSource } from "./mappings/backend.js";
import { resolveSource } from "./resolve-source.js";
import { sourceArguments } from "./source-arguments.js";
import { pathSource, type SourceUrl } from "./source-url.js";
import { staged, stagingRoots } from "./staged/backend.js";

/**
 * One spelling of a source that loads from any directory: `dir`, `./dir/` and `staged:dir` all give
 * the absolute path. A source that cannot be loaded keeps its fault, for the registry to report.
 */
export function absoluteSource(source: string, cwd: string): string {
  const url = resolveSource(source, cwd);
  if ("directory" in url) return source === "" ? source : resolve(cwd, source);

  try {
    if (isDirect(url.backend)) return withAbsolutePath(url, cwd) ?? source;
    if (url.backend === "mappings")
      return mappingsSource(resolve(cwd, mappingsPath(sourceArguments(url, mappingsProject.argumentNames))));
    if (url.backend === "staged") {
      const roots = stagingRoots(sourceArguments(url, staged.argumentNames));
      return stagedSource(roots.map((root) => resolve(cwd, root)));
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return url.backend + source.slice(url.backend.length);
}

/** For a bound name, whose path is local only if the backend behind it says so. The name is kept. */
export function absoluteBoundSource(url: SourceUrl, backend: string, cwd: string): string | undefined {
  if (isDirect(backend) || backend === "mappings") return withAbsolutePath(url, cwd);
  if (backend !== "staged" || !url.path) return undefined;
  const roots = url.path.split(",").map((root) => root && resolve(cwd, root));
  return cwd.includes(",") ? undefined : pathSource(url.backend, roots.join(","), url.query);
}

function isDirect(backend: string): boolean {
  return backend === "cgw" || Object.hasOwn(directBackends, backend);
}

function withAbsolutePath({ backend, path, query }: SourceUrl, cwd: string): string | undefined {
  const [given, ...others] = path === undefined ? (query.get("url") ?? []) : [path];
  return given && others.length === 0 ? pathSource(backend, resolve(cwd, given), query) : undefined;
}

function stagedSource(roots: readonly string[]): string {
  if (roots.length === 1) return roots.join("");
  // A URL's path has no escapes, so roots that hold its punctuation travel as a repeated argument.
  if (!roots.some((root) => /[,?#=]/.test(root))) return `staged:${roots.join(",")}`;
  return `staged:${new URLSearchParams(roots.map((root): [string, string] => ["url", root]))}`;
}
