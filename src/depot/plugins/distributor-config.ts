import * as z from "zod";
import type { JsonObject } from "../../formats/json.js";
import { invalidValue } from "../../formats/pulp/errors.js";
import { YUM_UNIT_TYPES } from "../../formats/pulp/unit-types.js";
import { relativePathFault } from "../../formats/relative-path.js";
import { count, flag, readConfig } from "./config-values.js";

const relativeUrl = z.string().superRefine((url, context) => {
  const segments = url.split("/").filter(Boolean);
  const fault = url.startsWith("/")
    ? "It starts with a slash."
    : segments.length > 0 && relativePathFault(segments.join("/"));
  if (fault) context.addIssue({ code: "custom", message: `cannot be used. ${fault.slice(0, -1)}` });
});

const checksumType = z.enum(["md5", "sha", "sha1", "sha224", "sha256", "sha384", "sha512"]);

const yumConfig = z
  .strictObject({
    relative_url: relativeUrl,
    http: flag,
    https: flag,
    skip: z.union([z.array(z.string()), z.record(z.string(), z.boolean())]),
    force_full: flag,
    gpg_sign_metadata: flag,
    protected: flag,
    auth_ca: z.string(),
    auth_cert: z.string(),
    https_ca: z.string(),
    gpgkey: z.string(),
    checksum_type: checksumType,
    updateinfo_checksum_type: checksumType,
    generate_sqlite: flag,
    repoview: flag,
    remove_old_repodata: flag,
    remove_old_repodata_threshold: count(0),
    http_publish_dir: z.string(),
    https_publish_dir: z.string(),
    gpg_cmd: z.string(),
    gpg_key_id: z.string(),
  })
  .partial()
  .refine(({ http, https }) => http !== false || https !== false, "http and https cannot both be false");

const isoConfig = z
  .object({
    relative_url: relativeUrl,
    serve_http: flag,
    serve_https: flag,
    ssl_auth_ca_cert: z.string(),
    force_full: flag,
  })
  .partial();

const rsyncConfig = z
  .object({
    relative_url: relativeUrl,
    predistributor_id: z.string(),
    remote: z.object({ host: z.string().nullish(), root: z.string().min(1), ssh_user: z.string().nullish() }),
    force_full: flag,
    delete: flag,
    content_units_only: flag,
    skip_repodata: flag,
    remote_units_path: relativeUrl,
    rsync_extra_args: z.array(z.string()),
  })
  .partial();

/** pulp-admin gives every yum repository one, so it must be accepted, although it exports nothing. */
export const EXPORT_DISTRIBUTOR = "export_distributor";

const exportConfig = z.object({ export_dir: z.string() }).partial();

export type RsyncConfig = Readonly<z.output<typeof rsyncConfig>>;

interface DistributorType {
  readonly displayName: string;
  readonly types: readonly string[];
  readonly config: z.ZodType<JsonObject>;
}

export const DISTRIBUTOR_TYPES: ReadonlyMap<string, DistributorType> = new Map<string, DistributorType>([
  [EXPORT_DISTRIBUTOR, { displayName: "Export Distributor", types: YUM_UNIT_TYPES, config: exportConfig }],
  ["iso_distributor", { displayName: "ISO Distributor", types: ["iso"], config: isoConfig }],
  ["iso_rsync_distributor", { displayName: "ISO Rsync Distributor", types: ["iso"], config: rsyncConfig }],
  [
    "rpm_rsync_distributor",
    { displayName: "RPM Rsync Distributor", types: YUM_UNIT_TYPES, config: rsyncConfig },
  ],
  ["yum_distributor", { displayName: "Yum Distributor", types: YUM_UNIT_TYPES, config: yumConfig }],
]);

/** Validates layers of configuration, of which the later beat the earlier. Gives the values in their true types. */
export function readDistributorConfig(type: string, ...layers: readonly JsonObject[]): JsonObject {
  const known = DISTRIBUTOR_TYPES.get(type);
  if (!known)
    throw invalidValue(["distributor_type_id"], `The types are ${[...DISTRIBUTOR_TYPES.keys()].join(", ")}.`);
  return readConfig(known.config, "distributor", layers);
}

export function readRsyncConfig(...layers: readonly JsonObject[]): RsyncConfig {
  return readConfig(rsyncConfig, "distributor", layers);
}
