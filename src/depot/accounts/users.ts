import { randomBytes } from "node:crypto";
import { duplicateResource, invalidValue, missingResource } from "../../formats/pulp/errors.js";
import { type Database, insertRows } from "../database/database.js";
import type { Schema } from "../database/schema.js";
import { deleteGrants, grant, type Right } from "./grants.js";
import { leaveRole, readMemberships } from "./roles.js";

export type User = Readonly<Schema["users"]>;

export interface NewUser {
  readonly login: string;
  readonly name?: string | null;
  /** Without one, the user can log in only with a certificate. */
  readonly passwordHash: string | null;
}

export const MAX_LOGIN_LENGTH = 200;

// No URL could name these users. With `search`, the user's own grant would also show all others.
const RESERVED_LOGINS = [".", "..", "search"];

export function isLogin(text: string): boolean {
  return /^[\w.@-]+$/.test(text) && text.length <= MAX_LOGIN_LENGTH && !RESERVED_LOGINS.includes(text);
}

/** `login` may be any text that a caller sent. */
export async function readUser(db: Database, login: string): Promise<User | undefined> {
  if (!isLogin(login)) return undefined;
  return db.selectFrom("users").selectAll().where("login", "=", login).executeTakeFirst();
}

export async function requireUser(db: Database, login: string): Promise<User> {
  const user = await readUser(db, login);
  if (!user) throw missingResource({ user: login });
  return user;
}

export function listUsers(db: Database): Promise<User[]> {
  return db.selectFrom("users").selectAll().orderBy("login").execute();
}

/** What a new user may do: log in, and see and change their own account. */
export function ownRights(login: string): Right[] {
  return ["/v2/actions/login/", "/v2/actions/logout/", resourceOf(login)].flatMap((resource): Right[] => [
    { resource, operation: "READ" },
    { resource, operation: "UPDATE" },
  ]);
}

export async function createUser(tx: Database, { login, name, passwordHash }: NewUser): Promise<void> {
  if (!isLogin(login)) {
    const form = `Use up to ${MAX_LOGIN_LENGTH} letters, digits, ".", "@", "-" and "_", but not "search".`;
    throw invalidValue(["login"], form);
  }
  if (await readUser(tx, login)) throw duplicateResource(login);
  const id = randomBytes(12).toString("hex");
  await insertRows(tx, "users", [{ login, id, name: name || login, ...passwordColumns(passwordHash) }]);
  await grant(tx, { kind: "user", holder: login }, ownRights(login));
}

export async function renameUser(tx: Database, login: string, name: string): Promise<void> {
  await tx.updateTable("users").set({ name }).where("login", "=", login).execute();
}

export async function setPasswordHash(tx: Database, login: string, hash: string): Promise<void> {
  await tx.updateTable("users").set(passwordColumns(hash)).where("login", "=", login).execute();
}

export async function deleteUser(tx: Database, login: string): Promise<void> {
  await requireUser(tx, login);
  for (const { role } of await readMemberships(tx, { login })) await leaveRole(tx, login, role);
  await deleteGrants(tx, { kind: "user", holder: login });
  await deleteGrants(tx, { resource: resourceOf(login) });
  await tx.deleteFrom("api_tokens").where("login", "=", login).execute();
  await tx.deleteFrom("sent_blobs").where("login", "=", login).execute();
  await tx.deleteFrom("users").where("login", "=", login).execute();
}

function resourceOf(login: string): string {
  return `/v2/users/${login}/`;
}

function passwordColumns(hash: string | null): Pick<User, "password_hash" | "password_stamp"> {
  return { password_hash: hash, password_stamp: randomBytes(8).toString("hex") };
}
