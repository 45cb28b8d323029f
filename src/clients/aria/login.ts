import { z } from "zod";
import { InputError } from "../../task/errors.js";
import type { Environment } from "../../task/task.js";
import { HttpError, statusOf } from "../http/http-error.js";
import type { AriaAddress } from "./address.js";
import type { Transport } from "./transport.js";
import { cspUrl, encode, iaasUrl, under } from "./urls.js";

const token = z.string().min(1);
const iaasToken = z.object({ token }).transform((reply) => reply.token);
const oauthToken = z.object({ access_token: token }).transform((reply) => reply.access_token);
const refreshReply = z.object({ refresh_token: token });
const productConfig = z.object({ applicationVersion: z.base64() });

const TOKEN_CURE = "Check that VRA_REFRESH_TOKEN is a token of this Aria, and has not expired";

/** The ways from what a user has to an access token. */
export class Login {
  /** VRA_ACCESS_TOKEN, which is tried first. */
  readonly givenToken: string | undefined;
  private refreshToken: string | undefined;
  private readonly password: string | undefined;
  private isNine: boolean | undefined;

  constructor(
    private readonly address: AriaAddress,
    env: Environment,
    private readonly transport: Transport,
  ) {
    const secret = (value: string | undefined): string | undefined =>
      value ? transport.hide(value) : undefined;
    this.givenToken = secret(env.VRA_ACCESS_TOKEN?.trim().replace(/^bearer\s+/i, ""));
    this.refreshToken = secret(env.VRA_REFRESH_TOKEN?.trim());
    this.password = secret(env.VRA_PASSWORD);
  }

  get canRenew(): boolean {
    return Boolean(this.refreshToken || (this.address.user && this.password));
  }

  async newToken(): Promise<string> {
    if (!this.canRenew) throw missingLogin(this.address);
    this.refreshToken ??= await this.tradePassword();
    return this.transport.hide(await this.trade(this.refreshToken));
  }

  /** Whether this is VCF Automation 9 or later. Version 8 has no such file. */
  async isVersionNine(): Promise<boolean> {
    const url = under(this.address.url, "automation/config.json");
    this.isNine ??= await this.transport.send({ method: "GET", url, reply: productConfig }).then(
      ({ applicationVersion }) => Number(/\d+/.exec(atob(applicationVersion))?.[0]) >= 9,
      (error: unknown) => {
        if (error instanceof HttpError && !error.isTransient) return false;
        throw error;
      },
    );
    return this.isNine;
  }

  private async tradePassword(): Promise<string> {
    const { user = "" } = this.address;
    const [, username = user, domain] = /^(.+)@([^@]+)$/.exec(user) ?? [];
    const reply = await this.transport.send({
      method: "POST",
      url: cspUrl(this.address, "login?access_token"),
      body: { username, password: this.password, domain },
      reply: refreshReply,
      cure: `Check the user ${user} and VRA_PASSWORD, or set VRA_REFRESH_TOKEN`,
    });
    return this.transport.hide(reply.refresh_token);
  }

  private async trade(refreshToken: string): Promise<string> {
    const { orgName } = this.address;
    if (orgName !== undefined && (await this.isVersionNine()))
      return this.tradeAtTenant(refreshToken, orgName);
    try {
      return await this.tradeAtVersionEight(refreshToken);
    } catch (error) {
      const status = statusOf(error) ?? 500;
      if (status >= 500 || !(await this.isVersionNine())) throw error;
      throw new InputError({
        message: `${this.address.url} is VCF Automation 9, whose login needs the organization's name.`,
        cure: "Give it with --aria-org, or set VCFA_ORGANIZATION.",
      });
    }
  }

  private tradeAtTenant(refreshToken: string, orgName: string): Promise<string> {
    return this.transport.send({
      method: "POST",
      url: under(this.address.url, `tm/oauth/tenant/${encode(orgName)}/token`),
      body: new URLSearchParams({ grant_type: "refresh_token", refresh_token: refreshToken }),
      reply: oauthToken,
      cure: `Check that VRA_REFRESH_TOKEN is a token of the organization ${orgName}, and has not expired`,
    });
  }

  /** Two services do it. The second is asked where the first is absent. */
  private tradeAtVersionEight(refreshToken: string): Promise<string> {
    const atIaas = { url: iaasUrl(this.address, "login"), body: { refreshToken }, reply: iaasToken };
    const atCsp = {
      url: cspUrl(this.address, "auth/api-tokens/authorize"),
      body: new URLSearchParams({ refresh_token: refreshToken }),
      reply: oauthToken,
    };
    const [first, second] = this.address.cspUrl === undefined ? [atIaas, atCsp] : [atCsp, atIaas];
    return this.transport
      .send<string>({ method: "POST", cure: TOKEN_CURE, ...first })
      .catch((error: unknown) => {
        if (statusOf(error) !== 404 && statusOf(error) !== 405) throw error;
        return this.transport.send<string>({
          method: "POST",
          cure: `${TOKEN_CURE}. Check the URL too`,
          ...second,
        });
      });
  }
}

function missingLogin({ url, user }: AriaAddress): InputError {
  return new InputError({
    message: `Aria at ${url} needs a login.`,
    cure: user
      ? `Set VRA_PASSWORD to that of ${user}, or set VRA_REFRESH_TOKEN or VRA_ACCESS_TOKEN.`
      : "Set VRA_REFRESH_TOKEN or VRA_ACCESS_TOKEN, or give --aria-user and set VRA_PASSWORD.",
  });
}
