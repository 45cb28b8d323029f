import { readdirSync, statSync } from "node:fs";

export const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** Whether this file of dist/ is newer than all that it is built from. Paths start at the project's root. */
export function isBuilt(output) {
  // A folder's own time shows that a file was removed from it.
  const inputs = [
    "package.json",
    "package-lock.json",
    "tsconfig.json",
    ...["scripts", "src"].flatMap((dir) => [
      dir,
      ...readdirSync(dir, { recursive: true }).map((path) => `${dir}/${path}`),
    ]),
  ];
  const builtAt = changedAt(output);
  return inputs.every((path) => changedAt(path) <= builtAt);
}
