import * as z from "zod";
import { yamlBoolean, yamlInteger } from "../../formats/yaml/validate.js";
import { withoutUnset } from "../../task/without-unset.js";
import type { AmiAttributes, VmRelease } from "../push-item.js";
import { keyword, optional } from "./field-schemas.js";
import type { MetadataEntry } from "./metadata-entry.js";

const text = optional(z.string());
const flag = optional(yamlBoolean);

export const architecture = keyword("x86_64", "arm64");
export const bootMode = optional(keyword("hybrid", "uefi", "legacy"));

export const releaseDate = z
  .string()
  .trim()
  .regex(/^\d{4}-?(?:0[1-9]|1[0-2])-?(?:0[1-9]|[12]\d|3[01])$/, "is not a date. Write it as YYYYMMDD.")
  .transform((date) => date.replaceAll("-", ""));

export const releaseDetails = z.object({
  version: text,
  base_product: text,
  base_version: text,
  variant: text,
  type: optional(keyword("ga", "beta")),
});

export function vmRelease(
  fields: Partial<z.output<typeof releaseDetails>> & Pick<VmRelease, "product" | "date" | "arch" | "respin">,
): VmRelease {
  const { base_product: baseProduct, base_version: baseVersion, ...rest } = fields;
  return withoutUnset({ ...rest, baseProduct, baseVersion });
}

const virtualization = keyword("hvm");
const volume = keyword("standard", "gp2", "gp3", "io1", "io2", "st1", "sc1");

const securityGroup = z
  .object({
    ip_protocol: z.string(),
    ip_ranges: z.array(z.string()),
    from_port: yamlInteger,
    to_port: yamlInteger,
  })
  .transform((group) => ({
    ipProtocol: group.ip_protocol,
    ipRanges: group.ip_ranges,
    fromPort: group.from_port,
    toPort: group.to_port,
  }));

/** The keys that describe an AMI both in the metadata file and in resources.yaml. */
export const amiKeys = z.object({
  region: text,
  virtualization: optional(virtualization),
  volume: optional(volume),
  root_device: text,
  sriov_net_support: optional(keyword("simple")),
  ena_support: flag,
  uefi_support: flag,
  public_image: flag,
  billing_codes: optional(z.object({ name: z.string(), codes: z.array(z.string()) })),
  release_notes: text,
  usage_instructions: text,
  recommended_instance_type: text,
  marketplace_entity_type: text,
  scanning_port: optional(yamlInteger.pipe(z.number().min(0).max(65536))),
  user_name: text,
  version_title: text,
  security_groups: optional(z.array(securityGroup)),
  access_endpoint_url: optional(z.object({ port: yamlInteger, protocol: z.string() })),
});

export function amiAttributes(keys: z.output<typeof amiKeys>): AmiAttributes {
  return withoutUnset({
    region: keys.region,
    virtualization: keys.virtualization,
    volume: keys.volume,
    rootDevice: keys.root_device,
    sriovNetSupport: keys.sriov_net_support,
    enaSupport: keys.ena_support,
    uefiSupport: keys.uefi_support,
    publicImage: keys.public_image,
    billingCodes: keys.billing_codes,
    releaseNotes: keys.release_notes,
    usageInstructions: keys.usage_instructions,
    recommendedInstanceType: keys.recommended_instance_type,
    marketplaceEntityType: keys.marketplace_entity_type,
    scanningPort: keys.scanning_port,
    userName: keys.user_name,
    versionTitle: keys.version_title,
    securityGroups: keys.security_groups,
    accessEndpointUrl: keys.access_endpoint_url,
  });
}

/** The `attributes` of a metadata entry under AWS_IMAGES. */
export const stagedAmi = z
  .strictObject({
    ...amiKeys.shape,
    description: z.string(),
    release: z.strictObject({
      product: z.string(),
      date: releaseDate,
      arch: architecture,
      respin: yamlInteger,
      ...releaseDetails.shape,
    }),
    type: keyword("hourly", "access", "marketplace"),
    region: z.string(),
    virtualization,
    volume,
    root_device: z.string(),
    boot_mode: bootMode,
    // Valid in the format, but no part of a staged item.
    marketplace_title_template: text,
    marketplace_name: text,
  })
  .transform((keys): MetadataEntry["ami"] =>
    withoutUnset({
      type: "ami",
      description: keys.description,
      release: vmRelease(keys.release),
      bootMode: keys.boot_mode,
      billingType: keys.type,
      ...amiAttributes(keys),
    }),
  );
