import { audit } from "../audit.js";
import type { Database } from "../database/database.js";
import { hashPassword, hashRandomPassword, randomPassword, verifyPassword } from "./password.js";
import { joinRole, readMemberships, SUPER_USERS } from "./roles.js";
import { createUser, readUser, setPasswordHash } from "./users.js";

export const ADMIN = "admin";

/** In a home without a super-user, creates `admin` and gives its password. Its hash is quick, so it must be random. */
export async function createFirstAdmin(
  db: Database,
  password = randomPassword(),
): Promise<string | undefined> {
  if (await hasAdmin(db)) return undefined;
  const passwordHash = await hashRandomPassword(password);
  return db.transaction().execute(async (tx) => {
    if (await hasAdmin(tx)) return undefined;
    await createAdmin(tx, passwordHash);
    await promoteAdmin(tx);
    return password;
  });
}

/** Makes `admin` a super-user with this password, whatever has become of the account. Gives the hash. */
export async function restoreAdmin(db: Database, password: string): Promise<string> {
  const stored = (await readUser(db, ADMIN))?.password_hash;
  const hash = stored && (await verifyPassword(password, stored)) ? stored : await hashPassword(password);
  const isSuperUser = (await readMemberships(db, { login: ADMIN, role: SUPER_USERS })).length > 0;
  if (hash === stored && isSuperUser) return hash;
  await db.transaction().execute(async (tx) => {
    if (!(await readUser(tx, ADMIN))) await createAdmin(tx, hash);
    else if (hash !== stored) {
      await setPasswordHash(tx, ADMIN, hash);
      await audit(tx, { actor: "", action: "user.password-changed", details: { login: ADMIN } });
    }
    await promoteAdmin(tx);
  });
  return hash;
}

async function createAdmin(tx: Database, passwordHash: string): Promise<void> {
  await createUser(tx, { login: ADMIN, passwordHash });
  await audit(tx, { actor: "", action: "user.created", details: { login: ADMIN } });
}

async function promoteAdmin(tx: Database): Promise<void> {
  const membership = { login: ADMIN, role: SUPER_USERS };
  if ((await readMemberships(tx, membership)).length > 0) return;
  await joinRole(tx, ADMIN, SUPER_USERS);
  await audit(tx, { actor: "", action: "role.joined", details: membership });
}

/** Other accounts do not count: `pubhouse user add` may have made them before the first start. */
async function hasAdmin(db: Database): Promise<boolean> {
  return (
    (await readMemberships(db, { role: SUPER_USERS })).length > 0 || (await readUser(db, ADMIN)) !== undefined
  );
}
