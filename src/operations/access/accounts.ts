import { grant, readGrants, revoke } from "../../depot/accounts/grants.js";
import { hashPassword, hashRandomPassword, randomPassword } from "../../depot/accounts/password.js";
import { joinRole, readMemberships, SUPER_USERS } from "../../depot/accounts/roles.js";
import {
  createUser,
  deleteUser,
  listUsers,
  readUser,
  requireUser,
  setPasswordHash,
} from "../../depot/accounts/users.js";
import { audit } from "../../depot/audit.js";
import type { Database } from "../../depot/database/database.js";
import { PubhouseError } from "../../task/errors.js";
import type { Config } from "../config.js";
import { may, OPERATION_OF, type Right, resourceOf } from "../hub/rights.js";
import { hubTargets } from "../hub/targets.js";
import type { TaskOptions } from "../options.js";
import { withHome } from "../run-task.js";
import { changeHome, requireAccount, requireTargets } from "./on-home.js";

export interface Account {
  readonly login: string;
  readonly name: string;
  readonly roles: readonly string[];
  /** What it may do, by whatever grant or role. `target` is null for all targets. */
  readonly rights: readonly { readonly right: Right; readonly target: string | null }[];
  /** Only where one has just been made. */
  readonly password?: string;
}

export interface NewAccount {
  readonly login: string;
  readonly name?: string;
  readonly isAdmin?: boolean;
  /** Default: a random one. */
  readonly password?: string;
}

const MAX_PASSWORD_LENGTH = 1024;

export async function addAccount(account: NewAccount, options: TaskOptions): Promise<Account> {
  const { login, name, isAdmin } = account;
  const { hash, ...made } = await settlePassword(account.password);
  return changeHome(options, async (tx, actor, config) => {
    if (await readUser(tx, login)) throw new PubhouseError("usage", `The account ${login} exists already.`);
    await createUser(tx, { login, name, passwordHash: hash });
    await audit(tx, { actor, action: "user.created", details: { login } });
    if (isAdmin) {
      await joinRole(tx, login, SUPER_USERS);
      await audit(tx, { actor, action: "role.joined", details: { login, role: SUPER_USERS } });
    }
    return { ...(await describe(tx, config, login)), ...made };
  });
}

export function listAccounts(options: TaskOptions): Promise<Account[]> {
  return withHome(options, "read", async ({ home: { db }, config }) =>
    Promise.all((await listUsers(db)).map(({ login }) => describe(db, config, login))),
  );
}

export function removeAccount(login: string, options: TaskOptions): Promise<void> {
  return changeHome(options, async (tx, actor) => {
    await requireAccount(tx, login);
    await deleteUser(tx, login);
    await audit(tx, { actor, action: "user.removed", details: { login } });
  });
}

export async function changePassword(
  login: string,
  password: string | undefined,
  options: TaskOptions,
): Promise<Account> {
  const { hash, ...made } = await settlePassword(password);
  return changeHome(options, async (tx, actor, config) => {
    await requireAccount(tx, login);
    await setPasswordHash(tx, login, hash);
    await audit(tx, { actor, action: "user.password-changed", details: { login } });
    return { ...(await describe(tx, config, login)), ...made };
  });
}

/** Without `targets`, the grant is on all of them, now and later. A repeat changes nothing. */
export function changeRight(
  change: "grant" | "revoke",
  { login, right, targets }: { login: string; right: Right; targets?: readonly string[] },
  options: TaskOptions,
): Promise<Account> {
  return changeHome(options, async (tx, actor, config) => {
    await requireAccount(tx, login);
    const holder = { kind: "user", holder: login } as const;
    const operation = OPERATION_OF[right];
    const held = (await readGrants(tx, { ...holder, operation })).map(({ resource }) => resource);
    const named = targets?.map(resourceOf) ?? [resourceOf(undefined)];
    // A target that has left the configuration can still be revoked.
    requireTargets(
      config,
      targets?.filter((target) => !held.includes(resourceOf(target))),
    );
    const changing =
      change === "grant"
        ? named.filter((resource) => !held.includes(resource))
        : held.filter((resource) => named.some((above) => resource.startsWith(above)));
    for (const resource of new Set(changing)) {
      await (change === "grant" ? grant : revoke)(tx, holder, [{ resource, operation }]);
      const details = { login, resource, operations: [operation] };
      await audit(tx, { actor, action: change === "grant" ? "grant.added" : "grant.removed", details });
    }
    return describe(tx, config, login);
  });
}

async function settlePassword(given: string | undefined): Promise<{ hash: string; password?: string }> {
  if (given === undefined) {
    const password = randomPassword();
    return { hash: await hashRandomPassword(password), password };
  }
  if (given === "" || given.length > MAX_PASSWORD_LENGTH || /[\r\n]/.test(given))
    throw new PubhouseError("usage", `A password is one line of 1 to ${MAX_PASSWORD_LENGTH} characters.`);
  return { hash: await hashPassword(given) };
}

async function describe(db: Database, config: Config, login: string): Promise<Account> {
  const rights: Account["rights"][number][] = [];
  for (const right of Object.keys(OPERATION_OF) as Right[]) {
    if (await may(db, { login }, right, undefined)) rights.push({ right, target: null });
    else
      for (const target of hubTargets(config).keys())
        if (await may(db, { login }, right, target)) rights.push({ right, target });
  }
  const roles = (await readMemberships(db, { login })).map(({ role }) => role);
  return { login, name: (await requireUser(db, login)).name, roles, rights };
}
