import { ORG } from "./estate.js";
import { type AriaSetup, type Call, failure, type Reply } from "./setup.js";

export const REFRESH_TOKEN = "refresh+token/of=the-simulator";
export const LOGIN = { username: "jo@home", domain: "corp.example", password: 'open "sesame"' };

const ok = (body: unknown): Reply => ({ status: 200, body });

/** Who may call, and the organizations. */
export class Logins {
  private readonly usesLeft = new Map<string, number>();

  constructor(private readonly setup: AriaSetup) {}

  newAccessToken() {
    const token = `access-token-${this.usesLeft.size + 1}`;
    this.usesLeft.set(token, this.setup.tokenUses ?? Number.POSITIVE_INFINITY);
    return token;
  }

  expireTokens() {
    for (const token of this.usesLeft.keys()) this.usesLeft.set(token, 0);
  }

  /** Undefined for a call with a good token that is another service's to answer. */
  answer(call: Call): Reply | undefined {
    return this.withoutToken(call) ?? this.unauthorized(call) ?? this.orgs(call);
  }

  private withoutToken({ path, query, body }: Call): Reply | undefined {
    const { version = 8, exchange, orgs = [ORG] } = this.setup;
    const form = new URLSearchParams(body);
    const trade = (isOffered: boolean, given: unknown, reply: (token: string) => unknown) => {
      if (!isOffered) return failure(404, "Not found");
      return given === REFRESH_TOKEN
        ? ok(reply(this.newAccessToken()))
        : failure(400, "Invalid refresh token");
    };
    const oauth = (token: string) => ({ access_token: token, token_type: "bearer", expires_in: 1500 });

    if (path === "/automation/config.json")
      return version === 9 ? ok({ applicationVersion: btoa("9.0.0.0") }) : { status: 404, body: "<html>" };
    if (path === "/csp/gateway/am/api/login") {
      const given = JSON.parse(body);
      const isRight =
        query.has("access_token") && Object.entries(LOGIN).every(([key, is]) => given[key] === is);
      return isRight ? ok({ refresh_token: REFRESH_TOKEN }) : failure(400, "Invalid username or password");
    }
    if (path === "/iaas/api/login")
      return trade(version === 8 && exchange !== "csp", JSON.parse(body).refreshToken, (token) => ({
        tokenType: "Bearer",
        token,
      }));
    if (path === "/csp/gateway/am/api/auth/api-tokens/authorize")
      return trade(version === 8 && exchange !== "iaas", form.get("refresh_token"), oauth);
    if (!path.startsWith("/tm/")) return undefined;
    const isOrg = orgs.some(({ name }) => path === `/tm/oauth/tenant/${encodeURIComponent(name)}/token`);
    const given = form.get("grant_type") === "refresh_token" && form.get("refresh_token");
    return trade(version === 9 && isOrg, given, oauth);
  }

  private unauthorized({ path, authorization = "" }: Call): Reply | undefined {
    const token = authorization.replace(/^Bearer /, "");
    const left = this.usesLeft.get(token);
    if (!left) return { status: 401, body: { path, status: 401, error: "Unauthorized", message: "" } };
    this.usesLeft.set(token, left - 1);
    return undefined;
  }

  private orgs({ path }: Call): Reply | undefined {
    const { orgs = [ORG], version } = this.setup;
    if (!path.startsWith("/csp/")) return undefined;
    if (version === 9) return failure(404, "Not found");
    if (path === "/csp/gateway/am/api/loggedin/user/orgs") return ok({ items: orgs });
    const org = orgs.find(({ id }) => path === `/csp/gateway/am/api/orgs/${id}`);
    return org ? ok(org) : failure(404, "No such organization");
  }
}
