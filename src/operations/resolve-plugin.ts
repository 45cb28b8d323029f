import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { systemCode } from "../task/errors.js";

const CONDITIONS = ["node", "import", "default"];

/** The file of a package, or of a path without its extension, as seen from the file `from`. */
export function resolvePlugin(name: string, from: string): string {
  const { resolve } = createRequire(from);
  try {
    return resolve(name);
  } catch (error) {
    // `require` cannot see an entry that is only for `import`, and Node's resolver for those
    // starts from no other file than ours without an experimental flag.
    const isHidden = systemCode(error) === "ERR_PACKAGE_PATH_NOT_EXPORTED";
    const path = isHidden ? importEntry(name, resolve.paths(name) ?? []) : undefined;
    if (path === undefined) throw error;
    return path;
  }
}

function importEntry(name: string, searched: readonly string[]): string | undefined {
  const [, packageName = name, subpath = ""] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(name) ?? [];
  const directory = searched
    .map((modules) => join(modules, packageName))
    .find((one) => existsSync(join(one, "package.json")));
  if (directory === undefined) return undefined;
  const { exports } = JSON.parse(readFileSync(join(directory, "package.json"), "utf8"));
  const entry = choose(exports?.[`.${subpath}`] ?? (subpath === "" ? exports : undefined));
  return entry && join(directory, entry);
}

function choose(entry: unknown): string | undefined {
  if (typeof entry === "string") return entry;
  return Object.entries(entry ?? {})
    .filter(([condition]) => Array.isArray(entry) || CONDITIONS.includes(condition))
    .map(([, nested]) => choose(nested))
    .find((path) => path !== undefined);
}
