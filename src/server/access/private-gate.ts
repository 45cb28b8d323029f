import { createHash, timingSafeEqual } from "node:crypto";
import type { FastifyRequest } from "fastify";
import { notAuthenticated } from "../../depot/accounts/errors.js";
import type { Home } from "../../depot/home.js";
import type { Actor } from "../../operations/hub/rights.js";
import { type Credentials, parseBasic } from "./credentials.js";
import { Gate } from "./gate.js";

/** Lets one caller do anything, and knows nobody else. That caller has no account in the home. */
export class PrivateGate extends Gate {
  /** The password is not hashed slowly, so it must be random. */
  constructor(
    home: Home,
    private readonly owner: Credentials,
  ) {
    super(home);
  }

  isOwner(request: FastifyRequest): boolean {
    const given = parseBasic(request.headers.authorization);
    return given !== undefined && timingSafeEqual(digestOf(given), digestOf(this.owner));
  }

  override async identify(request: FastifyRequest): Promise<string> {
    if (!this.isOwner(request)) throw notAuthenticated("This server is private.");
    return this.owner.login;
  }

  override async actorOf(request: FastifyRequest): Promise<Actor> {
    return { login: await this.identify(request) };
  }

  override async authorize(): Promise<void> {}
}

function digestOf({ login, password }: Credentials): Buffer {
  return createHash("sha256").update(`${login}:${password}`).digest();
}
