import { hrefOf, objectId, type PulpDocument } from "../../formats/pulp/document.js";
import { groupBy } from "../../task/collections.js";
import type { Database } from "../database/database.js";
import { type Grant, OPERATIONS, type Operation, readGrants } from "./grants.js";
import { type Role, readMemberships } from "./roles.js";
import type { User } from "./users.js";

export async function userDocuments(db: Database, users: readonly User[]): Promise<PulpDocument[]> {
  const memberships = groupBy(await readMemberships(db, {}), ({ login }) => login);
  return users.map(({ id, login, name }) => ({
    _id: { $oid: id },
    _ns: "users",
    _href: hrefOf("users", login),
    id,
    login,
    name,
    roles: (memberships.get(login) ?? []).map(({ role }) => role),
  }));
}

export async function roleDocument(db: Database, role: Role): Promise<PulpDocument> {
  const grants = await readGrants(db, { kind: "role", holder: role.id });
  return {
    _id: objectId("role", role.id),
    _ns: "roles",
    _href: hrefOf("roles", role.id),
    ...role,
    users: (await readMemberships(db, { role: role.id })).map(({ login }) => login),
    permissions: operationsBy("resource", grants),
  };
}

/** By resource, who may do what. As in Pulp, a role's grants show under each of its members. */
export async function permissionDocuments(db: Database, resource?: string): Promise<PulpDocument[]> {
  const members = groupBy(await readMemberships(db, {}), ({ role }) => role);
  const grants = (await readGrants(db, resource === undefined ? {} : { resource })).flatMap((one) =>
    one.kind === "user"
      ? [one]
      : (members.get(one.holder) ?? []).map(({ login }) => ({ ...one, holder: login })),
  );
  return [...groupBy(grants, (one) => one.resource)].map(([path, held]) => {
    const _id = objectId("permission", path);
    return { _id, _ns: "permissions", id: _id.$oid, resource: path, users: operationsBy("holder", held) };
  });
}

function operationsBy(key: "holder" | "resource", grants: readonly Grant[]): Record<string, Operation[]> {
  return Object.fromEntries(
    [...groupBy(grants, (one) => one[key])].map(([name, held]) => [
      name,
      OPERATIONS.filter((operation) => held.some((one) => one.operation === operation)),
    ]),
  );
}
