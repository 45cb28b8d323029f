import { isAllowed, type Operation } from "../../depot/accounts/grants.js";
import type { Database } from "../../depot/database/database.js";
import { PubhouseError } from "../../task/errors.js";

/** Who asks the hub for something. */
export interface Actor {
  readonly login: string;
  /** The API token that they used. It may be good for only some targets. */
  readonly token?: { readonly id: string; readonly targets?: readonly string[] };
}

export type Right = "view" | "release" | "approve";

export const OPERATION_OF: Readonly<Record<Right, Operation>> = {
  view: "READ",
  release: "EXECUTE",
  approve: "UPDATE",
};

/** Without a target, all of them, which also covers the releases that were made without the hub. */
export function resourceOf(target: string | undefined): string {
  return `/hub/targets/${target === undefined ? "" : `${encodeURIComponent(target)}/`}`;
}

/** Whoever may release or approve may also view. */
export async function may(
  db: Database,
  { login, token }: Actor,
  right: Right,
  target: string | undefined,
): Promise<boolean> {
  if (token?.targets && (target === undefined || !token.targets.includes(target))) return false;
  // The second account is a person.
  if (token && right === "approve") return false;
  const enough = right === "view" ? Object.values(OPERATION_OF) : [OPERATION_OF[right]];
  for (const operation of enough) if (await isAllowed(db, login, operation, resourceOf(target))) return true;
  return false;
}

export async function requireRight(
  db: Database,
  actor: Actor,
  right: Right,
  target: string | undefined,
): Promise<void> {
  if (await may(db, actor, right, target)) return;
  const who = actor.token ? `This token of ${actor.login}` : actor.login;
  const where = target === undefined ? "every target" : `the target ${target}`;
  throw new PubhouseError("forbidden", `${who} lacks the right "${right}" on ${where}.`);
}
