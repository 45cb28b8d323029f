import type { AriaAddress } from "../clients/aria/address.js";
import { parseBoolean } from "../formats/text/boolean.js";
import { PubhouseError } from "../task/errors.js";
import type { Task } from "../task/task.js";
import { withoutUnset } from "../task/without-unset.js";
import { parseBaseUrl } from "./base-url.js";
import { userPath } from "./user-path.js";

/** What is given beats the named target, which beats the variables. Undefined if none of them has a URL. */
export function resolveAriaAddress(
  given: Partial<AriaAddress> = {},
  named: AriaAddress | undefined,
  { env, cwd }: Task,
): AriaAddress | undefined {
  const { url, cspUrl, ca, ...rest } = {
    url: env.VRA_URL || undefined,
    orgName: env.VCFA_ORGANIZATION || undefined,
    insecure: parseBoolean(env.VRA_INSECURE ?? "") || undefined,
    // Another server's login and authorities do not apply to the one that is given.
    ...(given.url === undefined && named && withoutUnset(named)),
    ...withoutUnset(given),
  };
  if (url === undefined) return undefined;
  return { ...rest, url: baseUrl(url), cspUrl: cspUrl && baseUrl(cspUrl), ca: ca && userPath(ca, cwd, env) };
}

// The build tools name a host, with no scheme.
function baseUrl(url: string): string {
  const base = parseBaseUrl(url.includes("://") ? url : `https://${url}`);
  if (base !== undefined) return base.replace(/\/iaas(\/api)?$/, "");
  throw new PubhouseError(
    "usage",
    "Write Aria's URL like https://aria.example.com, with no user, password or query.",
  );
}
