import { PulpError } from "../../formats/pulp/errors.js";
import type { ImporterConfig } from "./importer-config.js";

/**
 * Why an importer refuses a package that these keys signed, if it does. As in Pulp, only the ids are
 * compared, and `allowed_keys` alone lets an unsigned package through. `name` is the package's, for the message.
 */
export function signatureFault(
  keyIds: readonly string[],
  config: Pick<ImporterConfig, "require_signature" | "allowed_keys">,
  name = "The package",
): PulpError | undefined {
  const { require_signature: isRequired = false, allowed_keys: allowed = [] } = config;
  if (keyIds.length === 0) {
    const message = `${name} is not signed, and the importer has require_signature set.`;
    return isRequired ? new PulpError(400, "RPM1013", message, { package: name }) : undefined;
  }
  const isAllowed = (id: string): boolean =>
    allowed.some((end) => id.toLowerCase().endsWith(end.toLowerCase()));
  if (allowed.length === 0 || keyIds.some(isAllowed)) return undefined;
  const key = keyIds.map((id) => id.slice(-8).toLowerCase()).join(", ");
  const message = `${name} is signed with ${key}, which is not among the importer's allowed_keys: ${allowed.join(", ")}.`;
  return new PulpError(400, "RPM1014", message, { package: name, key, allowed });
}
