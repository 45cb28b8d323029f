import { issueLogin } from "../../../depot/accounts/authority.js";
import { requireUser } from "../../../depot/accounts/users.js";
import { type Route, route } from "../route.js";
import { PERMISSION_ROUTES } from "./permissions.js";
import { ROLE_ROUTES } from "./roles.js";
import { USER_ROUTES } from "./users.js";

export const ACCESS_ROUTES: readonly Route[] = [
  route("POST", "actions/login/", "READ", async ({ home, user }) =>
    issueLogin(home, await requireUser(home.db, user)),
  ),
  ...USER_ROUTES,
  ...ROLE_ROUTES,
  ...PERMISSION_ROUTES,
];
