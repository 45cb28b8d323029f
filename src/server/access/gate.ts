import type { FastifyRequest } from "fastify";
import { ADMIN, restoreAdmin } from "../../depot/accounts/admin.js";
import { isLoginOf, readAuthority } from "../../depot/accounts/authority.js";
import { notAuthenticated, permissionDenied } from "../../depot/accounts/errors.js";
import { isAllowed, type Operation } from "../../depot/accounts/grants.js";
import { readUser } from "../../depot/accounts/users.js";
import type { Home } from "../../depot/home.js";
import type { Actor } from "../../operations/hub/rights.js";
import { ClientCertificate } from "./client-certificate.js";
import { type Credentials, networkOf, parseBasic, parseBearer } from "./credentials.js";
import { PasswordCheck } from "./password-check.js";
import { TokenCheck } from "./token-check.js";

/** Decides who is calling, and whether they may. */
export class Gate {
  private readonly passwords: PasswordCheck;
  private readonly tokens: TokenCheck;
  private adminIsSet: Promise<void> = Promise.resolve();
  private ownAuthority: string | undefined;

  /** `clientAuthorities` is PEM. Their certificates name a user, as do those of the home's own. */
  constructor(
    private readonly home: Home,
    private readonly clientAuthorities = "",
  ) {
    this.passwords = new PasswordCheck(home.db);
    this.tokens = new TokenCheck(home.db);
  }

  /** The server need not wait for this hash: only callers with credentials do. */
  setAdminPassword(password: string): Promise<void> {
    this.adminIsSet = restoreAdmin(this.home.db, password).then((hash) => {
      this.passwords.remember({ login: ADMIN, password }, hash);
    });
    return this.adminIsSet;
  }

  /** Gives the caller's login. `resource` is a path such as `/v2/repositories/zoo/`. */
  async admit(request: FastifyRequest, operation: Operation, resource: string): Promise<string> {
    const login = await this.identify(request);
    await this.authorize(login, operation, resource);
    return login;
  }

  async authorize(login: string, operation: Operation, resource: string): Promise<void> {
    if (!(await isAllowed(this.home.db, login, operation, resource)))
      throw permissionDenied(login, operation, resource);
  }

  /** The caller of the hub's API, which is the only place where a token counts. */
  async actorOf(request: FastifyRequest): Promise<Actor> {
    const token = parseBearer(request.headers.authorization);
    if (token !== undefined) return this.tokens.check(token, networkOf(request.ip ?? ""));
    return { login: await this.identify(request) };
  }

  /** Gives the caller's login. As in Pulp, a wrong password fails even beside a good certificate. */
  async identify(request: FastifyRequest): Promise<string> {
    const { socket } = request.raw;
    const credentials = parseBasic(request.headers.authorization);
    if (credentials) {
      await this.checkPassword(request, credentials);
      return credentials.login;
    }
    const certificate = ClientCertificate.of(socket);
    if (!certificate)
      throw notAuthenticated("Authentication failed. Send a login and password, or a client certificate.");
    await this.adminIsSet;
    return this.ownerOf(certificate);
  }

  async checkPassword({ ip = "", raw }: FastifyRequest, credentials: Credentials): Promise<void> {
    await this.adminIsSet;
    await this.passwords.check(credentials, { network: networkOf(ip), connection: raw.socket });
  }

  private async ownerOf(certificate: ClientCertificate): Promise<string> {
    const name = certificate.commonName ?? "";
    // Pulp's form is taken from any authority, so that the certificates of a former Pulp last out their time.
    const user = await readUser(this.home.db, /^admin:([^:]+):[^:]+$/.exec(name)?.[1] ?? name);
    this.ownAuthority ??= (await readAuthority(this.home))?.toString();
    if (certificate.isVouchedForBy(this.ownAuthority ?? "")) {
      if (user && isLoginOf(user, certificate.own)) return user.login;
      throw notAuthenticated("The client certificate is void, since its account has changed. Log in again.");
    }
    if (!certificate.isVouchedForBy(this.clientAuthorities))
      throw notAuthenticated("The client certificate has expired, or is from no authority trusted for this.");
    if (!user) throw notAuthenticated("The common name of the client certificate is no user's login.");
    return user.login;
  }
}
