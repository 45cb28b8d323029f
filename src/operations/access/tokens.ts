import { createToken, listTokens, revokeToken } from "../../depot/accounts/tokens.js";
import type { NewToken, Token, TokenRequest } from "../../formats/hub/token.js";
import type { TaskOptions } from "../options.js";
import { withHome } from "../run-task.js";
import { changeHome, requireAccount, requireTargets } from "./on-home.js";

export function createTokenFor(
  login: string,
  request: TokenRequest,
  options: TaskOptions,
): Promise<NewToken> {
  return changeHome(options, async (tx, actor, config) => {
    await requireAccount(tx, login);
    requireTargets(config, request.targets);
    return createToken(tx, actor, login, request);
  });
}

export function listTokensOf(login: string | undefined, options: TaskOptions): Promise<Token[]> {
  return withHome(options, "read", async ({ home }) => {
    if (login !== undefined) await requireAccount(home.db, login);
    return listTokens(home.db, login);
  });
}

export function revokeAnyToken(id: string, options: TaskOptions): Promise<Token> {
  return changeHome(options, (tx, actor) => revokeToken(tx, actor, id));
}
