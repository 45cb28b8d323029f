import { objectAt, parseJson } from "../../formats/json.js";
import { InputError } from "../../task/errors.js";
import type { TaskOptions } from "../options.js";

export interface Login {
  readonly user: string;
  readonly password: string;
}

export interface Access {
  /** Each is for a host, `host/namespace` or a repository. The longest that fits is used, and of equals the last. */
  readonly logins: readonly (readonly [scope: string, login: Login | undefined])[];
  readonly apiToken?: string;
}

/** Puts the secrets in the task's own environment, which no release keeps and no other task sees. */
export function withAccess<Options extends TaskOptions>(
  options: Options,
  { logins, apiToken }: Access,
): Options {
  const { env = process.env } = options;
  const config = authConfigOf(env.DOCKER_AUTH_CONFIG);
  const given = logins.flatMap(([scope, login]) =>
    login ? [[scope, { auth: Buffer.from(`${login.user}:${login.password}`).toString("base64") }]] : [],
  );
  const auths = { ...objectAt(config.auths), ...Object.fromEntries(given) };
  return {
    ...options,
    env: {
      ...env,
      DOCKER_AUTH_CONFIG: JSON.stringify({ ...config, auths }),
      QUAY_API_TOKEN: apiToken ?? env.QUAY_API_TOKEN,
    },
  };
}

function authConfigOf(text: string | undefined): ReturnType<typeof objectAt> {
  try {
    return objectAt(parseJson(text || "{}"));
  } catch {
    // The parser's message could quote a password.
    throw new InputError({
      message: "DOCKER_AUTH_CONFIG is not JSON.",
      cure: "Give it the content of an auth.json, or unset it.",
    });
  }
}
