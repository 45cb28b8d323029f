import * as z from "zod";
import { type Challenge, mergeScopes, parseChallenges } from "../../formats/oci/challenge.js";
import { PubhouseError } from "../../task/errors.js";
import type { HttpRequest, HttpResponse } from "../http/http-client.js";
import { type Headers, HttpError } from "../http/http-error.js";
import { maskUrl } from "../http/mask.js";
import { basicAuth } from "../http/routes.js";
import type { Credentials, FoundLogin } from "./credentials.js";
import { RegistryError } from "./registry-error.js";
import { remember } from "./remember.js";
import { Turns } from "./turns.js";

/** What a request needs the right to do. */
export interface Access {
  /** The repository, which also picks the login. */
  readonly name: string;
  readonly writes?: boolean;
  /** Another repository, to mount from. */
  readonly alsoReads?: string;
}

/** The connection to a registry, as far as logging in needs it. */
export interface TokenLine {
  readonly name: string;
  readonly isQuay: boolean;
  mayCarrySecrets(url: URL): boolean;
  send<T>(request: HttpRequest, read: (response: HttpResponse) => Promise<T>): Promise<T>;
}

interface Token {
  readonly header: string;
  renewAt: number;
}

const MAX_TRIES = 3;
const MAX_TOKEN_REPLY = 2 ** 20;
const USUAL_LIFETIME = 60;
const tokenReply = z.object({
  token: z.string().nullish(),
  access_token: z.string().nullish(),
  expires_in: z.number().positive().catch(USUAL_LIFETIME),
});

/** Answers one registry's challenges, and keeps its tokens. */
export class Authorizer {
  private challenge: Challenge | undefined;
  private readonly tokens = new Map<string, Promise<Token>>();
  /** What the registry asked for beyond the scopes that we foresaw, by those. */
  private readonly widened = new Map<string, string[]>();
  private readonly turns = new Turns();

  constructor(
    private readonly line: TokenLine,
    private readonly credentials: Credentials,
  ) {}

  /** Notes how a 401 asks us to log in. */
  learn(headers: Headers): Challenge | undefined {
    const offered = parseChallenges(headers["www-authenticate"]);
    const usable =
      offered.find(({ scheme, parameters }) => scheme === "bearer" && parameters.has("realm")) ??
      offered.find(({ scheme }) => scheme === "basic");
    this.challenge = usable ?? this.challenge;
    return usable;
  }

  /** Calls `attempt` with an Authorization header, and again with a better one while `origin` answers 401. */
  async run<T>(
    origin: string,
    access: Access,
    attempt: (authorization: string | undefined) => Promise<T>,
  ): Promise<T> {
    const key = scopesOf(access).join(" ");
    for (let tried = 1; ; tried++) {
      const { challenge } = this;
      const login = challenge && (await this.credentials.loginFor(access.name));
      const fetch = (): Promise<Token> =>
        this.turns.take(key, () => this.fetchToken(this.widened.get(key) ?? scopesOf(access), access, login));
      // Other requests may use up a shared token, so only the refusal of one that is ours alone is final.
      const isLastTry = tried === MAX_TRIES;
      const token =
        challenge?.scheme === "bearer" ? await (isLastTry ? fetch() : this.shared(key, fetch)) : undefined;
      try {
        return await attempt(token?.header ?? (login && basicAuth(login.username, login.password)));
      } catch (error) {
        const refusal = error instanceof HttpError ? error.refusal : undefined;
        // A challenge from wherever a redirect led must not get our login.
        if (refusal?.status !== 401 || refusal.origin !== origin || isLastTry) throw error;
        const asked = this.learn(refusal.headers);
        if (token) token.renewAt = 0;
        else if (!asked || asked.scheme === challenge?.scheme) throw error;
        this.widen(key, asked?.parameters.get("scope") ?? "");
      }
    }
  }

  /** What to do about a 401 or a 403. */
  async cure({ name }: Access): Promise<string> {
    const login = await this.credentials.loginFor(name);
    const command = `\`docker login ${this.line.name}\``;
    return login
      ? `Check that the login from ${login.place} is valid and has this right, or log in again with ${command}.`
      : `No login was found for it: log in with ${command}, or name an auth.json in REGISTRY_AUTH_FILE.`;
  }

  private async shared(key: string, fetch: () => Promise<Token>): Promise<Token> {
    const kept = remember(this.tokens, key, fetch);
    const token = await kept;
    if (token.renewAt > Date.now()) return token;
    if (this.tokens.get(key) === kept) this.tokens.delete(key);
    return remember(this.tokens, key, fetch);
  }

  private widen(key: string, asked: string): void {
    // Quay refuses a token request that names `delete`.
    const scope = this.line.isQuay ? asked.replace(/(?<=[:,])delete(?=$|[, ])/g, "push") : asked;
    this.widened.set(key, mergeScopes([...(this.widened.get(key) ?? [key]), scope]));
  }

  private async fetchToken(scopes: string[], access: Access, login: FoundLogin | undefined): Promise<Token> {
    const { name: host } = this.line;
    const { realm = "", service } = Object.fromEntries(this.challenge?.parameters ?? []);
    const url = URL.parse(realm);
    if (!url || !this.line.mayCarrySecrets(url)) {
      const message = `${host} sends logins to ${maskUrl(realm)}, which is not an https URL. Mend the registry's settings, or mark it as insecure.`;
      throw new PubhouseError("request-failed", message);
    }
    const asked = Date.now();
    const reply = await this.line
      .send(tokenRequest(url, service, scopes, login), (response) => response.bytes(MAX_TOKEN_REPLY))
      .catch(async (error: unknown) => {
        if (!(error instanceof HttpError)) throw error;
        const cure = [400, 401, 403].includes(error.refusal?.status ?? 0)
          ? await this.cure(access)
          : undefined;
        throw new RegistryError(host, `grant ${scopes.join(" ")}`, error, cure);
      });
    const { token, access_token, expires_in = USUAL_LIFETIME } = readTokenReply(reply);
    const value = token || access_token;
    if (!value) throw new PubhouseError("request-failed", `The token service of ${host} gave no token.`);
    // Early, so that it does not lapse on its way.
    return { header: `Bearer ${value}`, renewAt: asked + expires_in * 1000 * 0.8 };
  }
}

function scopesOf({ name, writes, alsoReads }: Access): string[] {
  const own = `repository:${name}:${writes ? "pull,push" : "pull"}`;
  return alsoReads === undefined ? [own] : [own, `repository:${alsoReads}:pull`];
}

function tokenRequest(
  url: URL,
  service: string | undefined,
  scopes: readonly string[],
  login: FoundLogin | undefined,
): HttpRequest {
  if (login?.identityToken) {
    const form = new URLSearchParams({
      grant_type: "refresh_token",
      refresh_token: login.identityToken,
      client_id: "pubhouse",
      scope: scopes.join(" "),
      ...(service && { service }),
    });
    const headers = { "content-type": "application/x-www-form-urlencoded" };
    return { method: "POST", url, headers, body: form.toString(), isBodySecret: true };
  }
  if (service) url.searchParams.set("service", service);
  for (const scope of scopes) url.searchParams.append("scope", scope);
  return { url, headers: { authorization: login && basicAuth(login.username, login.password) } };
}

function readTokenReply(reply: Buffer): Partial<z.output<typeof tokenReply>> {
  try {
    return tokenReply.parse(JSON.parse(reply.toString()));
  } catch {
    return {};
  }
}
