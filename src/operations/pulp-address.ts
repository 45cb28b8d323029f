import type { PulpAddress } from "../clients/pulp/address.js";
import { PubhouseError } from "../task/errors.js";
import type { Task } from "../task/task.js";
import { parseBaseUrl } from "./base-url.js";
import { userPath } from "./user-path.js";

/** One spelling for each server, with paths that hold wherever a later command runs. */
export function resolvePulpAddress(address: PulpAddress, { cwd, env }: Task): PulpAddress {
  const url = parseBaseUrl(address.url)?.replace(/\/pulp\/api(\/v2)?$/, "");
  if (url === undefined) {
    const message =
      "Write the Pulp server's URL like https://pulp.example.com. Give the user with --pulp-user, and the password in PULP_PASSWORD.";
    throw new PubhouseError("usage", message);
  }
  const absolute = (path: string | undefined): string | undefined => path && userPath(path, cwd, env);
  const { certificate, certificateKey, ca } = address;
  return {
    ...address,
    url,
    certificate: absolute(certificate),
    certificateKey: absolute(certificateKey),
    ca: absolute(ca),
  };
}
