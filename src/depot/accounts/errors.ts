import { PulpError } from "../../formats/pulp/errors.js";

// Pulp answers 401 to all three, and its clients tell them apart by `auth_error_code`.

export function notAuthenticated(message: string): PulpError {
  return new PulpError(401, "PLP0025", message, { auth_error_code: "authentication_failed" });
}

export function wrongPassword(): PulpError {
  const data = { auth_error_code: "invalid_username_or_password" };
  return new PulpError(401, "PLP0030", "Invalid username or password.", data);
}

export function permissionDenied(login: string, operation: string, resource: string, why = ""): PulpError {
  const message = `Permission denied: user ${login} cannot perform ${operation} on ${resource}. ${why}`;
  return new PulpError(401, "PLP0026", message.trim(), { auth_error_code: "permission_denied" });
}

export function tryLater(reason: string, milliseconds: number): PulpError {
  const seconds = Math.ceil(milliseconds / 1000);
  const message = `${reason} Try again in ${seconds} s.`;
  return new PulpError(429, "PLP0000", message, { args: [message], retry_after: seconds });
}
