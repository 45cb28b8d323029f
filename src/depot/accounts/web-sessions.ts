import { createHash, randomBytes } from "node:crypto";
import { type Database, insertRows } from "../database/database.js";
import { requireUser } from "./users.js";

export const SESSION_SECONDS: number = 12 * 60 * 60;

const hashOf = (secret: string): string => createHash("sha256").update(secret).digest("hex");

/** Gives the secret for the cookie, which is stored nowhere. */
export async function startWebSession(db: Database, login: string): Promise<string> {
  const secret = randomBytes(32).toString("base64url");
  await db.transaction().execute(async (tx) => {
    const { password_stamp } = await requireUser(tx, login);
    const expires_at = Date.now() + SESSION_SECONDS * 1000;
    await tx.deleteFrom("web_sessions").where("expires_at", "<=", Date.now()).execute();
    await insertRows(tx, "web_sessions", [{ hash: hashOf(secret), login, password_stamp, expires_at }]);
  });
  return secret;
}

export async function loginOfWebSession(db: Database, secret: string): Promise<string | undefined> {
  const found = await db
    .selectFrom("web_sessions")
    .innerJoin("users", "users.login", "web_sessions.login")
    .select("users.login")
    .where("hash", "=", hashOf(secret))
    .where("expires_at", ">", Date.now())
    .whereRef("users.password_stamp", "=", "web_sessions.password_stamp")
    .executeTakeFirst();
  return found?.login;
}

export async function endWebSession(db: Database, secret: string): Promise<void> {
  await db
    .transaction()
    .execute((tx) => tx.deleteFrom("web_sessions").where("hash", "=", hashOf(secret)).execute());
}
