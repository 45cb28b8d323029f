import type { JsonObject } from "../../formats/json.js";
import { maskImporterConfig } from "./importer-config.js";

/** For a configuration that replaces `stored`: a mask that a client sends back stands for the secret behind it. */
export function withSecretsKept(given: JsonObject, stored: JsonObject): JsonObject {
  const shown = maskImporterConfig(stored);
  return Object.fromEntries(
    Object.entries(given).map(([key, value]) => [key, value === shown[key] ? stored[key] : value]),
  );
}
