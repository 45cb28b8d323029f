import { PubhouseError } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import { readTlsFiles } from "../http/tls-files.js";
import type { PulpAddress } from "./address.js";
import { PulpConnection } from "./connection.js";
import { type ClientOptions, optionsFromEnv } from "./options.js";

export function connect(address: PulpAddress, task: Task): PulpConnection {
  const log = task.log.named("pubhouse.depot.http");
  return new PulpConnection({ ...clientOptionsFor(address, task), url: address.url, log });
}

/** The login, TLS and tuning with which a task reaches a server. */
export function clientOptionsFor(address: PulpAddress, { env }: Task): ClientOptions {
  const { url, user, certificate, insecure } = address;
  const password = env.PULP_PASSWORD;
  if (user !== undefined && !password && certificate === undefined) {
    throw new PubhouseError("usage", `Set PULP_PASSWORD to the password of ${user} at ${url}.`);
  }
  return {
    ...optionsFromEnv(env),
    auth: password && certificate === undefined ? { username: user ?? "admin", password } : undefined,
    tls: { ...readTlsFiles(address), verify: !insecure },
    env,
  };
}
