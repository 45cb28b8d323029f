import * as z from "zod";
import { permissionDocuments } from "../../../depot/accounts/documents.js";
import {
  grant,
  type Holder,
  OPERATIONS,
  parseResource,
  requireHolding,
  revoke,
} from "../../../depot/accounts/grants.js";
import { requireChangeableRole } from "../../../depot/accounts/roles.js";
import { requireUser } from "../../../depot/accounts/users.js";
import { audit } from "../../../depot/audit.js";
import { checked } from "../../../formats/pulp/checked.js";
import { type Route, route } from "../route.js";

const rights = z.object({
  resource: z.string(),
  operations: z.array(z.string().toUpperCase().pipe(z.enum(OPERATIONS))),
});

const HOLDERS = {
  user: { name: z.object({ login: z.string() }).transform(({ login }) => login), require: requireUser },
  role: {
    name: z.object({ role_id: z.string() }).transform(({ role_id }) => role_id),
    require: requireChangeableRole,
  },
};

function action(verb: string, kind: Holder["kind"], change: typeof grant): Route {
  return route("POST", `permissions/actions/${verb}_${kind}/`, "EXECUTE", async ({ home, user, body }) => {
    const given = await body();
    const holder = checked(HOLDERS[kind].name, given);
    const { resource: path, operations } = checked(rights, given);
    const resource = parseResource(path);
    const named = [...new Set(operations)].map((operation) => ({ resource, operation }));
    await home.db.transaction().execute(async (tx) => {
      await HOLDERS[kind].require(tx, holder);
      await requireHolding(tx, user, named);
      await change(tx, { kind, holder }, named);
      await audit(tx, {
        actor: user,
        action: change === grant ? "grant.added" : "grant.removed",
        details: {
          [kind === "user" ? "login" : "role"]: holder,
          resource,
          operations: [...new Set(operations)],
        },
      });
    });
    return null;
  });
}

export const PERMISSION_ROUTES: readonly Route[] = [
  route("GET", "permissions/", "READ", ({ home, query }) => {
    const resource = query.get("resource");
    return permissionDocuments(home.db, resource === null ? undefined : parseResource(resource));
  }),
  action("grant_to", "user", grant),
  action("revoke_from", "user", revoke),
  action("grant_to", "role", grant),
  action("revoke_from", "role", revoke),
];
