import { audit } from "../audit.js";
import type { Database } from "../database/database.js";
import { permissionDenied } from "./errors.js";
import { isAllowed, readGrants, readRights, requireHolding } from "./grants.js";
import { joinRole, leaveRole, readMemberships, requireRole } from "./roles.js";
import { ownRights, requireUser } from "./users.js";

// Changes to accounts on behalf of `actor`, who must gain no right through them.

/** Who sets a user's password can act as that user. */
export async function requireControlOfUser(tx: Database, actor: string, login: string): Promise<void> {
  const own = new Set(ownRights(login).map(({ operation, resource }) => operation + resource));
  const rights = (await readRights(tx, login)).filter(
    ({ operation, resource }) => !own.has(operation + resource),
  );
  await requireHolding(tx, actor, rights);
}

export async function requireControlOfRole(tx: Database, actor: string, role: string): Promise<void> {
  await requireRole(tx, role);
  await requireHolding(tx, actor, await readGrants(tx, { kind: "role", holder: role }));
}

export async function changeMembership(
  tx: Database,
  actor: string,
  change: "join" | "leave",
  { login, role }: { readonly login: string; readonly role: string },
): Promise<void> {
  // What the role's own routes need. Every user may update their account, which must not be a second way in.
  const [operation, resource] =
    change === "join"
      ? (["UPDATE", `/v2/roles/${role}/users/`] as const)
      : (["DELETE", `/v2/roles/${role}/users/${login}/`] as const);
  if (!(await isAllowed(tx, actor, operation, resource))) throw permissionDenied(actor, operation, resource);
  await requireControlOfRole(tx, actor, role);
  await requireUser(tx, login);
  await (change === "join" ? joinRole : leaveRole)(tx, login, role);
  await audit(tx, {
    actor,
    action: change === "join" ? "role.joined" : "role.left",
    details: { login, role },
  });
}

export async function setRoles(
  tx: Database,
  actor: string,
  login: string,
  roles: readonly string[],
): Promise<void> {
  const before = (await readMemberships(tx, { login })).map(({ role }) => role);
  for (const role of new Set(roles))
    if (!before.includes(role)) await changeMembership(tx, actor, "join", { login, role });
  for (const role of before)
    if (!roles.includes(role)) await changeMembership(tx, actor, "leave", { login, role });
}
