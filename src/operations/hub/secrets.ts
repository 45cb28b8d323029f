import { readFile } from "node:fs/promises";
import { usualAuthFiles } from "../../clients/oci/credentials.js";
import { AuthFile } from "../../formats/oci/auth-file.js";
import type { Binding } from "../../sources/bindings.js";
import { readTextFile } from "../../sources/read-text-file.js";
import { SECRET_NAME } from "../../sources/redact-source.js";
import { PubhouseError, systemCode } from "../../task/errors.js";
import type { Environment } from "../../task/task.js";
import type { Destinations } from "../config-targets.js";

/** The values of a target's `secrets`, by the variable that a job finds each in. */
export async function readSecrets(
  target: string,
  { secrets = {} }: Destinations,
  env: Environment,
): Promise<Record<string, string>> {
  const values: Record<string, string> = {};
  for (const [variable, { env: name = "", file }] of Object.entries(secrets)) {
    const missing = (why: string): never => {
      const message = `The secret ${variable} of the target ${target} is missing: ${why}. The hub's operator must supply it.`;
      throw new PubhouseError("failed", message);
    };
    if (file === undefined) values[variable] = env[name] || missing(`the worker's ${name} is not set`);
    else {
      const text = await readTextFile(file).catch((error) =>
        missing(`the worker cannot read its file (${systemCode(error.cause) ?? "it is no text"})`),
      );
      values[variable] = text.replace(/\n$/, "") || missing("its file is empty");
    }
  }
  return values;
}

export function secretsInVariables(env: Environment): string[] {
  return Object.entries(env).flatMap(([name, value = ""]) => {
    if (/^OTEL_.*HEADERS$/.test(name))
      return value.split(",").flatMap((header) => bothSpellings(header.slice(header.indexOf("=") + 1)));
    return SECRET_NAME.test(name) && !/_(FILE|ID|URI)$/.test(name) ? value : secretsInUrl(value);
  });
}

export function secretsInBindings(bindings: readonly Binding[]): string[] {
  return bindings.flatMap(({ url: { path = "", query } }) => [
    ...secretsInUrl(path),
    ...[...query].flatMap(([name, values]) =>
      SECRET_NAME.test(name) ? values : values.flatMap(secretsInUrl),
    ),
  ]);
}

/** The passwords and tokens of every auth.json that a job may read. */
export async function secretsInAuthFiles(
  named: readonly (string | undefined)[],
  env: Environment,
): Promise<string[]> {
  const paths = [...named, env.REGISTRY_AUTH_FILE, ...usualAuthFiles(env)].filter(
    (path) => path !== undefined,
  );
  const found = await Promise.allSettled([
    ...paths.map(async (path) => new AuthFile((await readFile(path, "utf8")).trimStart(), path).secrets()),
    (async () => new AuthFile(env.DOCKER_AUTH_CONFIG ?? "", "DOCKER_AUTH_CONFIG").secrets())(),
  ]);
  // A file that is missing or broken is reported by the job that needs it.
  return found.flatMap((one) => (one.status === "fulfilled" ? one.value : []));
}

export function secretsInUrl(text: string): string[] {
  const [, user, password] = /(?:^|\/\/)([^/:@\s]*):(?!\/\/)([^/\s]+)@/.exec(text) ?? [];
  // A password that is the user's name, as in postgres:postgres, is hidden only where it stands as one.
  const inLogin = password === undefined ? [] : password === user ? [`${user}:${password}`] : [password];
  const inQuery = [...text.matchAll(/[?&]([\w.-]+)=([^&#]+)/g)].flatMap(([, name = "", value = ""]) =>
    SECRET_NAME.test(name) ? value : [],
  );
  return [...inLogin, ...inQuery].flatMap(bothSpellings);
}

function bothSpellings(encoded: string): string[] {
  try {
    return [encoded, decodeURIComponent(encoded)];
  } catch {
    return [encoded];
  }
}
