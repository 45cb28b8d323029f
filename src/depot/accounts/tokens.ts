import { createHash, randomBytes } from "node:crypto";
import type { NewToken, Token, TokenRequest } from "../../formats/hub/token.js";
import { PubhouseError } from "../../task/errors.js";
import { audit } from "../audit.js";
import { type Database, insertRows } from "../database/database.js";
import type { Schema } from "../database/schema.js";

type Row = Schema["api_tokens"];

/** Lets people and secret scanners recognise one. */
const PREFIX = "pubhouse_";
const MAX_PER_ACCOUNT = 100;
const NOTE_USE_EVERY_MS = 60_000;

/** `actor` is who asks. The account must exist. */
export async function createToken(
  tx: Database,
  actor: string,
  login: string,
  { name, targets, expiresAt }: TokenRequest,
): Promise<NewToken> {
  if (!/^[^\p{Cc}\p{Cs}]{1,200}$/u.test(name) || name.trim() === "")
    throw new PubhouseError("usage", "Name the token with one line of up to 200 characters.");
  const expires_at = expiresAt === undefined ? null : Date.parse(expiresAt);
  if (expires_at !== null && !(expires_at > Date.now()))
    throw new PubhouseError("usage", "The token would have expired already. Name a later time.");
  if ((await listTokens(tx, login)).length >= MAX_PER_ACCOUNT)
    throw new PubhouseError(
      "blocked",
      `${login} has ${MAX_PER_ACCOUNT} tokens, the limit. Revoke one first.`,
    );
  const secret = PREFIX + randomBytes(32).toString("hex");
  const row: Row = {
    id: `token-${randomBytes(6).toString("hex")}`,
    hash: hashOf(secret),
    login,
    name,
    targets: targets ? JSON.stringify([...new Set(targets)]) : null,
    created_at: Date.now(),
    expires_at,
    last_used_at: null,
  };
  await insertRows(tx, "api_tokens", [row]);
  const token = toToken(row);
  const details = { token: token.id, login, name, targets: token.targets, expiresAt: token.expiresAt };
  await audit(tx, { actor, action: "token.created", details });
  return { ...token, token: secret };
}

/** Oldest first. Without a login, everybody's. */
export async function listTokens(db: Database, login?: string): Promise<Token[]> {
  const all = db.selectFrom("api_tokens").selectAll().orderBy("created_at").orderBy("id");
  return (await (login === undefined ? all : all.where("login", "=", login)).execute()).map(toToken);
}

/** With `owner`, the tokens of others are not found. */
export async function revokeToken(tx: Database, actor: string, id: string, owner?: string): Promise<Token> {
  const token = (await listTokens(tx, owner)).find((one) => one.id === id);
  // What was given is not repeated, since it may be the secret itself.
  if (!token) throw new PubhouseError("not-found", "No token has that id. The list of tokens shows the ids.");
  await tx.deleteFrom("api_tokens").where("id", "=", id).execute();
  const details = { token: id, login: token.login, name: token.name };
  await audit(tx, { actor, action: "token.revoked", details });
  return token;
}

/** The token with this secret, unless it has expired. Its use is noted. */
export async function useToken(db: Database, secret: string): Promise<Token | undefined> {
  const now = Date.now();
  const row = await db
    .selectFrom("api_tokens")
    .selectAll()
    .where("hash", "=", hashOf(secret))
    .executeTakeFirst();
  if (!row || (row.expires_at !== null && row.expires_at <= now)) return undefined;
  if (now - (row.last_used_at ?? 0) >= NOTE_USE_EVERY_MS)
    await db
      .transaction()
      .execute((tx) =>
        tx.updateTable("api_tokens").set({ last_used_at: now }).where("id", "=", row.id).execute(),
      )
      // A full disk must not keep the caller from reading.
      .catch(() => {});
  return toToken(row);
}

// No number of guesses finds 256 random bits, so a quick hash is enough.
function hashOf(secret: string): string {
  return createHash("sha256").update(secret).digest("hex");
}

function toToken({ id, login, name, targets, created_at, expires_at, last_used_at }: Row): Token {
  const time = (moment: number | null): string | null =>
    moment === null ? null : new Date(moment).toISOString();
  return {
    id,
    login,
    name,
    targets: JSON.parse(targets ?? "null"),
    createdAt: new Date(created_at).toISOString(),
    expiresAt: time(expires_at),
    lastUsedAt: time(last_used_at),
  };
}
