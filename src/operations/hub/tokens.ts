import { createToken, listTokens, revokeToken } from "../../depot/accounts/tokens.js";
import { requireUser } from "../../depot/accounts/users.js";
import type { NewToken, Token, TokenRequest } from "../../formats/hub/token.js";
import { PubhouseError } from "../../task/errors.js";
import type { Hub } from "./hub.js";
import type { Actor } from "./rights.js";
import { chooseTarget } from "./targets.js";

export async function createOwnToken(hub: Hub, actor: Actor, request: TokenRequest): Promise<NewToken> {
  requirePerson(actor);
  const known = (await hub.targets(actor)).map(({ name }) => name);
  for (const target of request.targets ?? []) chooseTarget(target, known);
  return hub.home.db.transaction().execute(async (tx) => {
    await requireUser(tx, actor.login);
    return createToken(tx, actor.login, actor.login, request);
  });
}

export async function listOwnTokens(hub: Hub, actor: Actor): Promise<Token[]> {
  requirePerson(actor);
  return listTokens(hub.home.db, actor.login);
}

/** A token may revoke itself, so that whoever finds a leaked one can end it. */
export async function revokeOwnToken(hub: Hub, actor: Actor, id: string): Promise<Token> {
  if (actor.token?.id !== id) requirePerson(actor);
  return hub.home.db.transaction().execute((tx) => revokeToken(tx, actor.login, id, actor.login));
}

function requirePerson({ token }: Actor): void {
  if (token) throw new PubhouseError("forbidden", "A token cannot manage tokens. Log in with a password.");
}
