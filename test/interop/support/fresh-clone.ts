import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../../support/files.js";
import { run } from "./programs.js";

/**
 * A git repository of the working tree as it is now, with nothing installed or built. Packing in
 * the checkout itself would rebuild dist/ under the other tests.
 */
export async function freshClone() {
  const dir = tempDir();
  const listed = await run(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const path of listed.split("\0").filter(existsSync)) cpSync(path, join(dir, path));

  // Neither the user's git settings nor a hook's GIT_DIR may reach this repository.
  const options = { cwd: dir, env: { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1" } };
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
  await run(["git", "init", "--quiet"], options);
  await run(["git", "add", "."], options);
  await run(["git", ...identity, "commit", "--quiet", "--message", "Working tree"], options);
  return dir;
}
