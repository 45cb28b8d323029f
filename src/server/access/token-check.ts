import { notAuthenticated, tryLater } from "../../depot/accounts/errors.js";
import { useToken } from "../../depot/accounts/tokens.js";
import type { Database } from "../../depot/database/database.js";
import type { Actor } from "../../operations/hub/rights.js";
import { Allowance } from "./allowance.js";

/** Finds whose an API token is, and holds back those who send wrong ones. */
export class TokenCheck {
  private readonly ofNetwork = new Allowance(10, 6000);

  constructor(private readonly db: Database) {}

  /** A right token always gets in: it cannot be guessed, and one bad CI job must not lock out its neighbours. */
  async check(secret: string, network: string): Promise<Actor> {
    const token = await useToken(this.db, secret);
    if (token) return { login: token.login, token: { id: token.id, targets: token.targets ?? undefined } };
    const wait = this.ofNetwork.wait(network);
    if (wait > 0) throw tryLater("Too many wrong tokens were sent.", wait);
    this.ofNetwork.charge(network);
    throw notAuthenticated("The token is unknown, revoked or expired.");
  }
}
