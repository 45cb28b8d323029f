import { readFileSync } from "node:fs";
import { PubhouseError, unreadable } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import type { PulpAddress } from "./address.js";
import { PulpConnection } from "./connection.js";

export function connect(address: PulpAddress, { env, log }: Task): PulpConnection {
  const { url, user, certificate, certificateKey = certificate, ca, insecure } = address;
  const password = env.PULP_PASSWORD;
  if (user !== undefined && !password && certificate === undefined) {
    throw new PubhouseError("usage", `Set PULP_PASSWORD to the password of ${user} at ${url}.`);
  }
  return new PulpConnection({
    url,
    auth: password && certificate === undefined ? { username: user ?? "admin", password } : undefined,
    tls: { ca: readPem(ca), cert: readPem(certificate), key: readPem(certificateKey), verify: !insecure },
    env,
    log: log.named("pubhouse.depot.http"),
  });
}

function readPem(file: string | undefined): string | undefined {
  try {
    return file && readFileSync(file, "utf8");
  } catch (error) {
    throw unreadable(String(file), error);
  }
}
