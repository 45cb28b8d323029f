import * as z from "zod";
import { publicName } from "../../../formats/oci/quay-names.js";
import { messageOf } from "../../../task/errors.js";
import { PUBLIC_QUAY, readHost } from "../names.js";
import { InvalidTargetSettings } from "./errors.js";

/** A Pub target's settings, under Pub's names. Keys that mean nothing here are accepted. */
export type PubTargetSettings = Readonly<Record<string, unknown>>;

const REQUIRED = [
  "source_quay_user",
  "source_quay_password",
  "dest_quay_user",
  "dest_quay_password",
  "dest_quay_api_token",
  "pyxis_server",
  "quay_namespace",
  "iib_krb_principal",
  "iib_organization",
  "iib_index_image",
  "quay_operator_repository",
  "skopeo_image",
  "docker_settings",
];
const REQUIRED_FOR_DOCKER = ["umb_urls", "docker_reference_registry"];

const name = z.string().min(1);
const text = z
  .string()
  .nullish()
  .transform((value) => value || undefined);
const flag = z
  .boolean()
  .nullish()
  .transform((value) => value ?? undefined);

function reading(read: (text: string) => string): z.ZodType<string> {
  return name.transform((value, context) => {
    try {
      return read(value);
    } catch (error) {
      context.addIssue(messageOf(error).replace(/\.$/, ""));
      return z.NEVER;
    }
  });
}
const host = reading(readHost).nullish();

export const stageSchema = z.object({
  quay_host: host,
  quay_namespace: name,
  dest_quay_user: text,
  dest_quay_password: text,
});

const schema = stageSchema.extend({
  quay_host: host.transform((value) => value ?? PUBLIC_QUAY),
  dest_quay_api_token: text,
  source_quay_host: host,
  source_quay_user: text,
  source_quay_password: text,
  docker_settings: z.object({
    docker_reference_registry: z.preprocess((value) => [value].flat(), z.array(name).min(1)),
  }),
  signing: z
    .array(z.object({ enabled: flag, label: z.enum(["msg_signer", "cosign_signer"]), config_file: text }))
    .nullish(),
  pyxis_server: name,
  pyxis_ssl_cert: text,
  pyxis_ssl_key: text,
  do_repo_deprecation_check: flag,
  propagated_from: text,
  push_security_manifests_enabled: flag,
  cosign_private_key_path: text,
  cosign_rekor_url: text,
  cosign_sbom_skip_upload_rekor: flag,
  quay_operator_repository: reading((value) => (value.includes("----") ? publicName(value) : value)),
  quay_operator_namespace: text,
  index_image_quay_user: text,
  index_image_quay_password: text,
  iib_server: text,
  iib_index_image: text,
  iib_organization: text,
  iib_krb_principal: text,
  iib_krb_ktfile: text,
  iib_overwrite_from_index: flag,
  iib_overwrite_from_index_token: z.string().regex(/^$|:/, "expected user:password").nullish(),
  iib_build_timeout: z.coerce.number<number | string>().positive().nullish(),
  iib_deprecation_list_url: text,
  check_related_images: flag,
});

export type Settings = z.output<typeof schema>;

/** Refuses the first key that is missing, and then every value of the wrong form. */
export function readSettings(given: PubTargetSettings): Settings {
  for (const [keys, holder, place] of [
    [REQUIRED, given, "target"],
    [REQUIRED_FOR_DOCKER, given?.docker_settings, "docker"],
  ] as const) {
    const missing = keys.find((key) => !(key in Object(holder)));
    if (missing)
      throw new InvalidTargetSettings({ message: `'${missing}' must be present in the ${place} settings.` });
  }
  return parseSettings(schema, given, "the target settings");
}

export function parseSettings<T>(shape: z.ZodType<T>, given: unknown, place: string): T {
  const result = shape.safeParse(given);
  if (result.success) return result.data;
  throw new InvalidTargetSettings(
    result.error.issues.map(({ path, message }) => ({
      message: `'${path.join(".")}' is wrong in ${place}: ${message}.`,
    })),
  );
}
