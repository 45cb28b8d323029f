import { backUp, type Copied, requireBackup, restore as restoreHome } from "../depot/backup/backup.js";
import { PubhouseError } from "../task/errors.js";
import type { TaskOptions } from "./options.js";
import { runTask } from "./run-task.js";
import { userPath } from "./user-path.js";

export function backup(directory: string, options: TaskOptions): Promise<Copied> {
  return runTask("backup", options, "read", async ({ home, task }) => {
    // With a variable missing from a timer's environment, a good backup would be replaced by one of nothing.
    const signs = await Promise.all(
      (["counters", "repositories", "users"] as const).map((table) =>
        home.db.selectFrom(table).selectAll().limit(1).execute(),
      ),
    );
    if (signs.flat().length === 0)
      throw new PubhouseError(
        "not-found",
        `The home ${home.path} is empty. Check PUBHOUSE_HOME and PUBHOUSE_DATABASE_URL.`,
      );
    return home.sessions.bind(() => backUp(home, userPath(directory, task.cwd, task.env), task));
  });
}

export function restore(directory: string, options: TaskOptions): Promise<Copied> {
  const path = userPath(directory, options.cwd ?? process.cwd(), options.env ?? process.env);
  requireBackup(path);
  return runTask("restore", options, "write", ({ home, task }) => restoreHome(home, path, task));
}
