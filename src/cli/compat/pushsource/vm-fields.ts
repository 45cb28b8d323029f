import type { AmiItem, VhdItem, VmImageFields } from "../../../sources/push-item.js";
import { date, Literal, Model } from "./model.js";

export function amiFields(item: AmiItem): Model["fields"] {
  const { billingCodes, securityGroups = [], accessEndpointUrl } = item;
  return {
    ...vmFields(item, "AmiRelease"),
    // pushsource copies the kind of image of a resources.yaml into this field.
    type: isFromResourcesFile(item) ? "AMI" : item.billingType,
    region: item.region,
    virtualization: item.virtualization,
    volume: item.volume,
    root_device: item.rootDevice,
    sriov_net_support: item.sriovNetSupport,
    ena_support: item.enaSupport,
    uefi_support: item.uefiSupport,
    billing_codes: billingCodes && new Model("AmiBillingCodes", billingCodes),
    release_notes: item.releaseNotes,
    usage_instructions: item.usageInstructions,
    recommended_instance_type: item.recommendedInstanceType,
    marketplace_entity_type: item.marketplaceEntityType,
    image_id: undefined,
    public_image: item.publicImage,
    scanning_port: item.scanningPort,
    user_name: item.userName,
    version_title: item.versionTitle,
    security_groups: securityGroups.map(
      ({ fromPort, ipProtocol, ipRanges, toPort }) =>
        new Model("AmiSecurityGroup", {
          from_port: fromPort,
          ip_protocol: ipProtocol,
          ip_ranges: ipRanges,
          to_port: toPort,
        }),
    ),
    access_endpoint_url: accessEndpointUrl && new Model("AmiAccessEndpointUrl", accessEndpointUrl),
  };
}

export function vhdFields(item: VhdItem): Model["fields"] {
  return {
    ...vmFields(item, "VMIRelease"),
    // pushsource reads boot_mode from a resources.yaml only for an AMI.
    ...(isFromResourcesFile(item) && { boot_mode: undefined }),
    generation: item.generation,
    sku_id: item.skuId,
    support_legacy: item.supportLegacy,
    legacy_sku_id: item.legacySkuId,
    disk_version: item.diskVersion,
    recommended_sizes: item.recommendedSizes ?? [],
    sas_uri: item.sasUri,
  };
}

/** Only such a file gives the parts of a build without naming one. */
function isFromResourcesFile({ build, buildInfo }: VmImageFields): boolean {
  return buildInfo !== undefined && build === undefined;
}

function vmFields(
  { release, description, bootMode, marketplaceName }: VmImageFields,
  releaseClass: string,
): Model["fields"] {
  return {
    release:
      release &&
      new Model(releaseClass, {
        product: release.product,
        date: release.date && date(release.date),
        arch: release.arch,
        respin: release.respin,
        version: release.version,
        base_product: release.baseProduct,
        base_version: release.baseVersion,
        variant: release.variant,
        type: release.type,
      }),
    description,
    boot_mode: bootMode && new Literal(`BootMode.${bootMode}`, bootMode),
    // No source that pubhouse has fills these two in.
    cloud_info: undefined,
    marketplace_title_template: undefined,
    marketplace_name: marketplaceName,
  };
}
