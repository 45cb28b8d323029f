import { readUser } from "../../depot/accounts/users.js";
import { localActor } from "../../depot/audit.js";
import type { Database } from "../../depot/database/database.js";
import { PubhouseError } from "../../task/errors.js";
import type { Config } from "../config.js";
import { hubTargets } from "../hub/targets.js";
import type { TaskOptions } from "../options.js";
import { withHome } from "../run-task.js";

/** One transaction. Whoever can write to the home needs no right; `actor` names them in the audit trail. */
export function changeHome<T>(
  options: TaskOptions,
  change: (tx: Database, actor: string, config: Config) => Promise<T>,
): Promise<T> {
  return withHome(options, "write", ({ home, env, config }) =>
    home.db.transaction().execute((tx) => change(tx, localActor(env), config)),
  );
}

export async function requireAccount(db: Database, login: string): Promise<void> {
  if (!(await readUser(db, login)))
    throw new PubhouseError("not-found", `There is no account ${login}. \`pubhouse user list\` shows them.`);
}

export function requireTargets(config: Config, names: readonly string[] = []): void {
  const known = [...hubTargets(config).keys()];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new PubhouseError("usage", `There is no target ${unknown}. The hub has: ${known.join(", ")}.`);
}
