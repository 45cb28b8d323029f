import { compareText } from "../../task/collections.js";
import type { JsonObject } from "../json.js";
import type { Distribution, InstalledPackage } from "./installed.js";
import type { Sbom } from "./sbom.js";

export interface Inventory {
  readonly digest: string;
  /** Such as `linux/arm64`. */
  readonly platform?: string;
  readonly distribution?: Distribution;
  readonly packages: readonly InstalledPackage[];
}

/** It has no time and no serial number, so one image always gives the same bytes. */
export function makeCycloneDx({ digest, platform, distribution, packages }: Inventory): Sbom {
  const byUrl = new Map(packages.map((one) => [packageUrl(one, distribution), one]));
  const libraries = [...byUrl]
    .sort(([a], [b]) => compareText(a, b))
    .map(([purl, { name, version, epoch, license }]) => ({
      "bom-ref": purl,
      type: "library",
      name,
      version: epoch ? `${epoch}:${version}` : version,
      // As a name, since what packages write there is often no SPDX expression.
      licenses: license ? [{ license: { name: license } }] : undefined,
      purl,
    }));
  const image = {
    "bom-ref": digest,
    type: "container",
    name: digest,
    properties: platform ? [{ name: "pubhouse:platform", value: platform }] : undefined,
  };
  return {
    format: "cyclonedx",
    document: {
      bomFormat: "CycloneDX",
      specVersion: "1.5",
      version: 1,
      metadata: { tools: { components: [{ type: "application", name: "pubhouse" }] }, component: image },
      components: [...(distribution ? [systemComponent(distribution)] : []), ...libraries],
    },
  };
}

function systemComponent({ id, version, title }: Distribution): JsonObject {
  return { "bom-ref": `os:${id}`, type: "operating-system", name: id, version, description: title };
}

function packageUrl(
  { type, name, version, epoch, arch, source }: InstalledPackage,
  { id, version: release }: Distribution = { id: "unknown" },
): string {
  const qualifiers = Object.entries({ arch, distro: release && `${id}-${release}`, epoch, upstream: source })
    .filter(([, value]) => value)
    .map(([key, value]) => `${key}=${encode(String(value))}`);
  const vendor = id === "rhel" ? "redhat" : id;
  const query = qualifiers.length > 0 ? `?${qualifiers.join("&")}` : "";
  return `pkg:${type}/${encode(vendor)}/${encode(name)}@${encode(version)}${query}`;
}

function encode(text: string): string {
  return encodeURIComponent(text).replaceAll("%3A", ":");
}
