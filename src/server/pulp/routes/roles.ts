import * as z from "zod";
import { changeMembership, requireControlOfRole } from "../../../depot/accounts/delegation.js";
import { roleDocument, userDocuments } from "../../../depot/accounts/documents.js";
import {
  createRole,
  deleteRole,
  listRoles,
  readMemberships,
  requireRole,
  updateRole,
} from "../../../depot/accounts/roles.js";
import { listUsers } from "../../../depot/accounts/users.js";
import { audit } from "../../../depot/audit.js";
import type { Database } from "../../../depot/database/database.js";
import { checked } from "../../../formats/pulp/checked.js";
import type { PulpDocument } from "../../../formats/pulp/document.js";
import { type Call, created, type Route, route } from "../route.js";

const texts = { display_name: z.string().max(1000).nullish(), description: z.string().max(10_000).nullish() };

const creation = z.object({ role_id: z.string(), ...texts });
// Pulp ignores an id here.
const update = z.object({ delta: z.strictObject({ id: z.unknown().optional(), ...texts }) });
const member = z.object({ login: z.string() });

export const ROLE_ROUTES: readonly Route[] = [
  route("GET", "roles/", "READ", async ({ home: { db } }) =>
    Promise.all((await listRoles(db)).map((role) => roleDocument(db, role))),
  ),
  route("POST", "roles/", "CREATE", async ({ home, body, user }) => {
    const spec = checked(creation, await body());
    return home.db.transaction().execute(async (tx) => {
      await createRole(tx, spec.role_id, spec);
      await audit(tx, { actor: user, action: "role.created", details: { role: spec.role_id } });
      return created(await showRole(tx, spec.role_id));
    });
  }),
  route("GET", "roles/:role/", "READ", ({ home, param }) => showRole(home.db, param("role"))),
  route("PUT", "roles/:role/", "UPDATE", async ({ home, param, body, user }) => {
    const { id } = await requireRole(home.db, param("role"));
    const { delta } = checked(update, await body());
    return home.db.transaction().execute(async (tx) => {
      await updateRole(tx, id, delta);
      await audit(tx, { actor: user, action: "role.changed", details: { role: id } });
      return showRole(tx, id);
    });
  }),
  route("DELETE", "roles/:role/", "DELETE", ({ home, param, user }) =>
    home.db.transaction().execute(async (tx) => {
      await requireControlOfRole(tx, user, param("role"));
      await deleteRole(tx, param("role"));
      await audit(tx, { actor: user, action: "role.removed", details: { role: param("role") } });
      return null;
    }),
  ),
  route("GET", "roles/:role/users/", "READ", async ({ home: { db }, param }) => {
    const { id: role } = await requireRole(db, param("role"));
    const logins = new Set((await readMemberships(db, { role })).map(({ login }) => login));
    const members = (await listUsers(db)).filter(({ login }) => logins.has(login));
    return userDocuments(db, members);
  }),
  route("POST", "roles/:role/users/", "UPDATE", async (call) =>
    change(call, "join", checked(member, await call.body()).login),
  ),
  route("DELETE", "roles/:role/users/:login/", "DELETE", (call) =>
    change(call, "leave", call.param("login")),
  ),
];

async function showRole(db: Database, id: string): Promise<PulpDocument> {
  return roleDocument(db, await requireRole(db, id));
}

async function change({ home, user, param }: Call, how: "join" | "leave", login: string): Promise<null> {
  await home.db
    .transaction()
    .execute((tx) => changeMembership(tx, user, how, { login, role: param("role") }));
  return null;
}
