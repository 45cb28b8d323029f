import type { Login } from "../../../operations/quay/logins.js";
import { PubhouseError } from "../../../task/errors.js";

export const API_TOKEN = {
  required: true,
  env: "QUAY_API_TOKEN",
  help: "an OAuth token for Quay's own API",
} as const;
export const USER = { help: "the user to log in as" } as const;
export const PASSWORD = { env: "QUAY_PASSWORD", help: "that user's password" } as const;
export const SOURCE_USER = { help: "the user who reads the source" } as const;
export const SOURCE_PASSWORD = { ...PASSWORD, env: "SOURCE_QUAY_PASSWORD" } as const;

/** The values of `--<prefix>-user` and `--<prefix>-password`, which come as a pair. */
export function loginOf(
  prefix: string,
  user: string | undefined,
  password: string | undefined,
): Login | undefined {
  if (user && password) return { user, password };
  if (!user && !password) return undefined;
  throw new PubhouseError(
    "usage",
    `Give both --${prefix}-user and --${prefix}-password (or its variable), or neither.`,
  );
}
