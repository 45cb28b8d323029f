import { readdir, realpath, stat } from "node:fs/promises";
import { isAbsolute, join, resolve } from "node:path";
import { InputError, unreadable } from "../../task/errors.js";
import { isWithin } from "../../task/is-within.js";

const realOrNone = (path: string): Promise<string | undefined> => realpath(path).catch(() => undefined);

/**
 * The real path of a directory below one of the roots. Undefined alike for one that is missing and one that
 * lies outside, so that a caller learns nothing about the rest of the disk.
 */
export async function directoryBelow(roots: readonly string[], path: string): Promise<string | undefined> {
  if (!isAbsolute(path)) return undefined;
  const realRoots = (await Promise.all(roots.map(realOrNone))).filter((root) => root !== undefined);
  const isAllowed = (real: string | undefined): real is string =>
    real !== undefined && realRoots.some((root) => isWithin(root, real));
  const top = await realOrNone(resolve(path));
  if (!isAllowed(top) || !(await stat(top)).isDirectory()) return undefined;

  // A set visits what is added while it is walked, and a loop of links only once.
  const directories = new Set([top]);
  for (const directory of directories) {
    const entries = await readdir(directory, { withFileTypes: true }).catch((error) => {
      throw unreadable(directory, error);
    });
    for (const entry of entries) {
      const file = join(directory, entry.name);
      if (entry.isDirectory()) directories.add(file);
      if (!entry.isSymbolicLink()) continue;
      const real = await realOrNone(file);
      if (!isAllowed(real))
        throw new InputError({
          file,
          message: "Is a symbolic link to nothing below the target's staging roots.",
          cure: "Put a copy in its place.",
        });
      if ((await stat(real)).isDirectory()) directories.add(real);
    }
  }
  return top;
}

/** A server need not mount a root that only its workers read. */
export async function isBelowAbsentRoot(roots: readonly string[], path: string): Promise<boolean> {
  const root = isAbsolute(path) ? roots.find((one) => isWithin(one, resolve(path))) : undefined;
  return root !== undefined && (await realOrNone(root)) === undefined;
}
