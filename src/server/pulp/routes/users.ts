import * as z from "zod";
import { requireControlOfUser, setRoles } from "../../../depot/accounts/delegation.js";
import { userDocuments } from "../../../depot/accounts/documents.js";
import { hashPassword } from "../../../depot/accounts/password.js";
import {
  createUser,
  deleteUser,
  listUsers,
  renameUser,
  requireUser,
  setPasswordHash,
} from "../../../depot/accounts/users.js";
import { audit } from "../../../depot/audit.js";
import type { Database } from "../../../depot/database/database.js";
import { applyCriteria } from "../../../formats/criteria/apply.js";
import { checked } from "../../../formats/pulp/checked.js";
import type { PulpDocument } from "../../../formats/pulp/document.js";
import { invalidValue } from "../../../formats/pulp/errors.js";
import { type Call, created, type Reply, type Route, route } from "../route.js";
import { searchRoutes } from "../search-routes.js";

const name = z.string().max(1000).nullish();
const password = z.string().min(1).max(1024).nullish();

const creation = z.object({ login: z.string(), name, password });
const update = z.object({
  delta: z.strictObject({ name, password, roles: z.array(z.string()).max(1000).nullish() }),
});

export const USER_ROUTES: readonly Route[] = [
  route("GET", "users/", "READ", async ({ home: { db } }) => userDocuments(db, await listUsers(db))),
  route("POST", "users/", "CREATE", addUser),
  ...searchRoutes("users/search/", async ({ home: { db } }, criteria) =>
    applyCriteria(await userDocuments(db, await listUsers(db)), criteria, ["_id", "_href", "login"]),
  ),
  route("GET", "users/:login/", "READ", ({ home, param }) => showUser(home.db, param("login"))),
  route("PUT", "users/:login/", "UPDATE", changeUser),
  route("DELETE", "users/:login/", "DELETE", ({ home, param, user }) =>
    home.db.transaction().execute(async (tx) => {
      await requireControlOfUser(tx, user, param("login"));
      await deleteUser(tx, param("login"));
      await audit(tx, { actor: user, action: "user.removed", details: { login: param("login") } });
      return null;
    }),
  ),
];

async function showUser(db: Database, login: string): Promise<PulpDocument> {
  const [document] = await userDocuments(db, [await requireUser(db, login)]);
  return document as PulpDocument;
}

async function addUser({ home, body, user: actor }: Call): Promise<Reply> {
  const given = await body();
  const spec = checked(creation, given);
  // Here Pulp takes an unknown key for an invalid value, not an unsupported one.
  const unknown = Object.keys(given).filter((key) => !Object.hasOwn(creation.shape, key));
  if (unknown.length > 0) throw invalidValue(unknown, "A new user has only a login, a name and a password.");
  const passwordHash = spec.password ? await hashPassword(spec.password) : null;
  return home.db.transaction().execute(async (tx) => {
    await createUser(tx, { login: spec.login, name: spec.name, passwordHash });
    await audit(tx, { actor, action: "user.created", details: { login: spec.login } });
    return created(await showUser(tx, spec.login));
  });
}

async function changeUser({ home, param, body, user: actor }: Call): Promise<PulpDocument> {
  const { login } = await requireUser(home.db, param("login"));
  const { delta } = checked(update, await body());
  const hash = delta.password && (await hashPassword(delta.password));
  return home.db.transaction().execute(async (tx) => {
    await requireControlOfUser(tx, actor, login);
    if (delta.roles) await setRoles(tx, actor, login, delta.roles);
    if (delta.name !== undefined) {
      await renameUser(tx, login, delta.name || login);
      await audit(tx, { actor, action: "user.renamed", details: { login, name: delta.name || login } });
    }
    if (hash) {
      await setPasswordHash(tx, login, hash);
      await audit(tx, { actor, action: "user.password-changed", details: { login } });
    }
    return showUser(tx, login);
  });
}
