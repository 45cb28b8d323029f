import type { FastifyRequest } from "fastify";
import { PulpError } from "../../formats/pulp/errors.js";
import type { Environment } from "../../task/task.js";
import type { Operation } from "../pulp/route.js";

/** Decides who is calling, and whether they may. */
export class Gate {
  constructor(private readonly env: Environment) {}

  /** Gives the caller's login. `resource` is a path such as `/v2/repositories/zoo/`. */
  async admit(request: FastifyRequest, _operation: Operation, _resource: string): Promise<string> {
    const password = this.env.PUBHOUSE_ADMIN_PASSWORD;
    if (password && request.headers.authorization === `Basic ${btoa(`admin:${password}`)}`) return "admin";
    throw new PulpError(401, "PLP0025", "Authentication failed.", {
      auth_error_code: "authentication_failed",
    });
  }
}
