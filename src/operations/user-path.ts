import { homedir } from "node:os";
import { resolve } from "node:path";
import type { Environment } from "../task/task.js";

/** Makes a path absolute. No shell expands `~` in a file, in `--key=~/a` or after a comma, so we do. */
export function userPath(path: string, base: string, env: Environment): string {
  return resolve(
    base,
    path.replace(/^~(?=\/|$)/, () => env.HOME || homedir()),
  );
}
