import { duplicateResource, invalidValue, missingResource, uncoded } from "../../formats/pulp/errors.js";
import { type Database, insertRows } from "../database/database.js";
import type { Schema } from "../database/schema.js";
import { deleteGrants } from "./grants.js";

export type Role = Readonly<Schema["roles"]>;

export interface RoleDelta {
  readonly display_name?: string | null;
  readonly description?: string | null;
}

/** Every home has this role. It holds every right on `/`. */
export const SUPER_USERS = "super-users";

export function listRoles(db: Database): Promise<Role[]> {
  return db.selectFrom("roles").selectAll().orderBy("id").execute();
}

export async function requireRole(db: Database, id: string): Promise<Role> {
  const role = await readRole(db, id);
  if (!role) throw missingResource({ role: id });
  return role;
}

export async function createRole(tx: Database, id: string, given: RoleDelta): Promise<void> {
  if (!/^[\w-]{1,200}$/.test(id))
    throw invalidValue(["role_id"], 'Use up to 200 letters, digits, "-" and "_".');
  if (await readRole(tx, id)) throw duplicateResource(id);
  await insertRows(tx, "roles", [
    { id, display_name: given.display_name || id, description: given.description ?? null },
  ]);
}

export async function updateRole(tx: Database, id: string, delta: RoleDelta): Promise<void> {
  const { display_name, description } = { ...(await requireRole(tx, id)), ...delta };
  await tx
    .updateTable("roles")
    .set({ display_name: display_name || id, description })
    .where("id", "=", id)
    .execute();
}

export async function deleteRole(tx: Database, id: string): Promise<void> {
  await requireChangeableRole(tx, id);
  await deleteGrants(tx, { kind: "role", holder: id });
  await tx.deleteFrom("user_roles").where("role", "=", id).execute();
  await tx.deleteFrom("roles").where("id", "=", id).execute();
}

export async function requireChangeableRole(db: Database, id: string): Promise<void> {
  await requireRole(db, id);
  if (id === SUPER_USERS) throw uncoded(400, `The role ${SUPER_USERS} cannot be changed.`);
}

export function readMemberships(
  db: Database,
  where: Partial<Schema["user_roles"]>,
): Promise<Schema["user_roles"][]> {
  return db
    .selectFrom("user_roles")
    .selectAll()
    .where((row) => row.and(where))
    .orderBy("login")
    .orderBy("role")
    .execute();
}

export function joinRole(tx: Database, login: string, role: string): Promise<void> {
  return insertRows(tx, "user_roles", [{ login, role }], "keep-old");
}

export async function leaveRole(tx: Database, login: string, role: string): Promise<void> {
  if (role === SUPER_USERS && (await readMemberships(tx, { role })).every((one) => one.login === login))
    throw uncoded(400, `${login} is the last super-user. Add another user to ${SUPER_USERS} first.`);
  await tx.deleteFrom("user_roles").where("login", "=", login).where("role", "=", role).execute();
}

function readRole(db: Database, id: string): Promise<Role | undefined> {
  return db.selectFrom("roles").selectAll().where("id", "=", id).executeTakeFirst();
}
