import * as z from "zod";
import { MASK, maskUrl } from "../../clients/http/mask.js";
import type { JsonObject } from "../../formats/json.js";
import { invalidValue } from "../../formats/pulp/errors.js";
import { YUM_UNIT_TYPES } from "../../formats/pulp/unit-types.js";
import { count, flag, readConfig, textList } from "./config-values.js";

export const IMPORTER_TYPES: ReadonlyMap<string, { displayName: string; types: readonly string[] }> = new Map(
  [
    ["iso_importer", { displayName: "ISO Importer", types: ["iso"] }],
    ["yum_importer", { displayName: "Yum Importer", types: YUM_UNIT_TYPES }],
  ],
);

const feed = z
  .string()
  .regex(/^(https?|file):/i, "expected an http, https or file URL")
  .refine((url) => URL.canParse(url), "expected a well-formed URL");

// Other keys are kept and ignored, as in Pulp.
const importerConfig = z
  .object({
    feed,
    ssl_validation: flag,
    ssl_ca_cert: z.string(),
    ssl_client_cert: z.string(),
    ssl_client_key: z.string(),
    proxy_host: z
      .string()
      .refine(
        (host) => /^https?:/i.test(proxyUrl(host)) && URL.canParse(proxyUrl(host)),
        "expected a host, or an http or https URL",
      ),
    proxy_port: count(1).refine((port) => port < 65_536, "expected a port"),
    proxy_username: z.string(),
    proxy_password: z.string(),
    basic_auth_username: z.string(),
    basic_auth_password: z.string(),
    query_auth_token: z.string(),
    max_speed: z.coerce.number().positive(),
    max_downloads: count(1),
    num_retries: count(0),
    validate: flag,
    skip_erratum_link: flag,
    force_full: flag,
    remove_missing: flag,
    retain_old_count: count(0),
    download_policy: z.enum(["immediate", "background", "on_demand"]),
    type_skip_list: textList,
    require_signature: flag,
    allowed_keys: textList.refine(
      (ids) => ids.every((id) => /^([\da-f]{8}){1,2}$/i.test(id)),
      "expected key ids of 8 hexadecimal digits",
    ),
    include_packages: textList,
    exclude_packages: textList,
    include_arches: textList,
    exclude_arches: textList,
  })
  .partial();

export type ImporterConfig = Readonly<z.output<typeof importerConfig>>;

const SECRETS = ["proxy_password", "basic_auth_password", "ssl_client_key", "query_auth_token"];

/** Pulp takes a proxy's host with or without a scheme. */
export function proxyUrl(host: string): string {
  return host.includes("://") ? host : `http://${host}`;
}

export function requireImporterType(type: string): void {
  if (IMPORTER_TYPES.has(type)) return;
  throw invalidValue(["importer_type_id"], `The types are ${[...IMPORTER_TYPES.keys()].join(" and ")}.`);
}

/** Validates layers of configuration, of which the later beat the earlier. */
export function readImporterConfig(...layers: readonly JsonObject[]): ImporterConfig {
  return readConfig(importerConfig, "importer", layers);
}

export function maskImporterConfig(config: JsonObject): JsonObject {
  const shown = Object.entries(config).map(([key, value]) => {
    if (SECRETS.includes(key) && value) return [key, MASK];
    if ((key !== "feed" && key !== "proxy_host") || typeof value !== "string") return [key, value];
    // A mirrorlist's query says which repository it is, so it stays.
    const [address = "", ...query] = value.split("?");
    return [key, [maskUrl(address), ...query].join("?")];
  });
  return Object.fromEntries(shown);
}

/** Drops what a client has only echoed from a masked reply, so that it does not replace the secret. */
export function withoutEchoes(delta: JsonObject, stored: JsonObject): JsonObject {
  const masked = maskImporterConfig(stored);
  return Object.fromEntries(Object.entries(delta).filter(([key, value]) => value !== masked[key]));
}
