import type { Database } from "../database/database.js";
import { hashPassword, hashRandomPassword, randomPassword, verifyPassword } from "./password.js";
import { joinRole, readMemberships, SUPER_USERS } from "./roles.js";
import { createUser, readUser, setPasswordHash } from "./users.js";

export const ADMIN = "admin";

/** In a home without users, creates `admin` and gives its password. Its hash is quick, so it must be random. */
export async function createFirstAdmin(
  db: Database,
  password = randomPassword(),
): Promise<string | undefined> {
  if (await hasUsers(db)) return undefined;
  const passwordHash = await hashRandomPassword(password);
  return db.transaction().execute(async (tx) => {
    if (await hasUsers(tx)) return undefined;
    await createUser(tx, { login: ADMIN, passwordHash });
    await joinRole(tx, ADMIN, SUPER_USERS);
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
    if (!(await readUser(tx, ADMIN))) await createUser(tx, { login: ADMIN, passwordHash: hash });
    else if (hash !== stored) await setPasswordHash(tx, ADMIN, hash);
    await joinRole(tx, ADMIN, SUPER_USERS);
  });
  return hash;
}

async function hasUsers(db: Database): Promise<boolean> {
  return (await db.selectFrom("users").select("login").limit(1).executeTakeFirst()) !== undefined;
}
