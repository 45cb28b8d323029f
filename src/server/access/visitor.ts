import type { FastifyReply, FastifyRequest } from "fastify";
import { isAllowed } from "../../depot/accounts/grants.js";
import type { Database } from "../../depot/database/database.js";
import { listProtections, type Protection } from "../../depot/protection.js";
import { PulpError } from "../../formats/pulp/errors.js";
import { refusalHeaders, sendText } from "../replies.js";
import { ClientCertificate } from "./client-certificate.js";
import type { Gate } from "./gate.js";

/** For any reply that somebody else might not get. */
export const PRIVATE = "private, no-cache";

/** One request for published content. Its credentials are looked at only if it meets a protected tree. */
export class Visitor {
  private identity: Promise<string | PulpError> | undefined;

  constructor(
    private readonly db: Database,
    private readonly gate: Gate,
    private readonly request: FastifyRequest,
    private readonly reply: FastifyReply,
  ) {}

  async mayRead(protection: Protection | undefined): Promise<boolean> {
    if (!protection) return true;
    this.reply.header("cache-control", PRIVATE);
    if (ClientCertificate.of(this.request.raw.socket)?.isVouchedForBy(protection.authorities)) return true;
    const login = await this.identify();
    if (login instanceof PulpError) return false;
    return isAllowed(this.db, login, "READ", `/v2/repositories/${protection.repository}/`);
  }

  /** The roots that this visitor may read below a directory of `/pulp/`. Undefined if no tree is below it. */
  async visibleRoots(directory: string): Promise<string[] | undefined> {
    const trees = await listProtections(this.db, directory);
    if (trees.size === 0) return undefined;
    const roots: string[] = [];
    for (const [root, protection] of trees) if (await this.mayRead(protection)) roots.push(root);
    return roots;
  }

  /** Answers a visitor who may not read. The reply to a stranger does not name the repository. */
  async refuse(): Promise<FastifyReply> {
    const login = await this.identify();
    if (typeof login === "string")
      return sendText(this.reply.code(403), `This repository is protected, and ${login} may not read it.\n`);
    this.reply.code(login.status).headers(refusalHeaders(login));
    return sendText(this.reply, `This repository is protected. ${login.message}\n`);
  }

  private identify(): Promise<string | PulpError> {
    this.identity ??= this.gate.identify(this.request).catch((error: unknown) => {
      if (error instanceof PulpError) return error;
      throw error;
    });
    return this.identity;
  }
}
