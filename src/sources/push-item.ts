import type { Advisory } from "../formats/advisory/advisory.js";
import type { Product } from "../formats/product-certificate.js";

/** One thing to publish. Items are plain data, so they survive a trip through JSON. */
export type PushItem =
  | RpmItem
  | MissingRpmItem
  | FileItem
  | ErratumItem
  | CompsItem
  | ModulemdItem
  | ModulemdSourceItem
  | ProductIdItem
  | CgwItem
  | DirectoryItem
  | AmiItem
  | VhdItem
  | ImageListItem
  | ImageItem
  | OperatorManifestItem
  | ImageMappingItem;

export interface ItemFields {
  readonly name: string;
  readonly dest: readonly string[];
  /** The absolute path of the content. */
  readonly src?: string;
  /** Where the item came from, such as a staging directory as the user wrote it. */
  readonly origin?: string;
  /** Checksums are in lower case, and only what the source states: the target checks them. */
  readonly md5sum?: string;
  readonly sha256sum?: string;
  /** The name-version-release of the build that made the item. */
  readonly build?: string;
  /** Default: `build`, split at its last two dashes. */
  readonly buildInfo?: BuildInfo;
  /** Eight upper-case hex digits. */
  readonly signingKey?: string;
}

export interface BuildInfo {
  readonly name: string;
  readonly version: string;
  readonly release: string;
  readonly id?: number;
}

export interface FileBackedFields extends ItemFields {
  readonly src: string;
}

export interface RpmItem extends FileBackedFields {
  readonly type: "rpm";
  /** The name-version-release of the module that the package belongs to. */
  readonly moduleBuild?: string;
}

/** A package that koji lacks, which is in the state NOTFOUND. It can be listed, but not pushed. */
export interface MissingRpmItem extends ItemFields {
  readonly type: "missing-rpm";
  /** A sentence that names the package and the keys that were tried. */
  readonly reason: string;
}

/** Any file. Its name is its path in the repository. */
export interface FileItem extends FileBackedFields {
  readonly type: "file";
  readonly description?: string;
  readonly version?: string;
  readonly displayOrder?: number;
}

/** An advisory. Its name is the advisory's id, and one file can hold many. */
export interface ErratumItem extends ItemFields {
  readonly type: "erratum";
  readonly advisory: Advisory;
}

export interface CompsItem extends FileBackedFields {
  readonly type: "comps";
}

export interface ModulemdItem extends FileBackedFields {
  readonly type: "modulemd";
}

/** The document that a module was built from. */
export interface ModulemdSourceItem extends FileBackedFields {
  readonly type: "modulemd-source";
}

export interface ProductIdItem extends FileBackedFields {
  readonly type: "productid";
  readonly products: readonly Product[];
}

/** A file of download-page entries for the content gateway. */
export interface CgwItem extends FileBackedFields {
  readonly type: "cgw";
}

export interface DirectoryItem extends FileBackedFields {
  readonly type: "directory";
}

/** A file that describes container images. */
export interface ImageListItem extends FileBackedFields {
  readonly type: "image-list";
  /** Set by a hub. */
  readonly bounds?: ImageBounds;
}

/** Where the images and SBOMs of a list may come from. */
export interface ImageBounds {
  readonly directory: string;
  readonly registries: readonly string[];
}

/** A container image. Each `dest` is `repository:tag`. */
export interface ImageItem extends ItemFields {
  readonly type: "image";
  /** `docker://…`, or `oci:`, `oci-archive:` or `docker-archive:` with a path from the directory of `src`. */
  readonly source: string;
  /** Where `src` describes it. */
  readonly line?: number;
  /** The absolute path of a CycloneDX or SPDX document. */
  readonly sbom?: string;
  readonly productName?: string;
  /** The keys that a signing service should use. Default: the target's. */
  readonly signingKeys?: readonly string[];
  /** Keeps the architectures that the tag has and the source lacks. */
  readonly mergeArchitectures?: boolean;
  /** Set for an operator bundle, which is also added to index images. */
  readonly bundle?: BundleFields;
  /** The rest is what the source knows without asking a registry. No target needs it. */
  readonly isSourceImage?: boolean;
  readonly sourceTags?: readonly string[];
  readonly labels?: Readonly<Record<string, string>>;
  readonly arch?: string;
  readonly pullInfo?: PullInfo;
}

/** The ways to pull an image. */
export interface PullInfo {
  readonly tagSpecs: readonly {
    readonly registry: string;
    readonly repository: string;
    readonly tag: string;
    readonly mediaTypes: readonly string[];
  }[];
  /** A manifest list comes first, then schema 2, then schema 1. */
  readonly digestSpecs: readonly {
    readonly registry: string;
    readonly repository: string;
    readonly digest: string;
    readonly mediaType?: string;
  }[];
}

/** The archive of manifests in an operator's build. It is only listed: a push takes the bundle's image. */
export interface OperatorManifestItem extends ItemFields {
  readonly type: "operator-manifest";
  readonly relatedImages: readonly string[];
  readonly images: readonly ImageItem[];
}

export interface BundleFields {
  /** Such as `v4.14-v4.16`. Default: what the bundle's own label or annotation says. */
  readonly openshiftVersions?: string;
  /** The tag by which indexes name it. Default: the most specific of its tags. */
  readonly tag?: string;
  /** The advisory that a hotfix or a pre-release belongs to, such as `RHBA-2026:17`. */
  readonly advisory?: string;
  readonly hotfix?: string;
  readonly prerelease?: boolean;
  /** The message with which to deprecate each bundle, channel or package, by name. */
  readonly deprecates?: Readonly<Record<string, string>>;
}

/** The file of one VM image mapping. The item holds none of its text, which may hold secrets. */
export interface ImageMappingItem extends FileBackedFields {
  readonly type: "image-mapping";
  /** It goes only to the cloud accounts with any of `tags`, as `file` says. */
  readonly accounts?: { readonly tags: readonly string[]; readonly file: string };
  /** Set for a file of a legacy tree, which speaks of one region. `name` is then the mapping's. */
  readonly legacyRegion?: { readonly id: string; readonly folder: string };
}

export interface VmRelease {
  readonly product: string;
  /** YYYYMMDD. */
  readonly date?: string;
  readonly arch: string;
  readonly respin: number;
  readonly version?: string;
  readonly baseProduct?: string;
  readonly baseVersion?: string;
  readonly variant?: string;
  readonly type?: string;
}

export interface VmImageFields extends FileBackedFields {
  readonly description: string;
  readonly release: VmRelease;
  readonly bootMode?: "hybrid" | "uefi" | "legacy";
  /** Set for an image that is in that cloud already. `src` is then its id or URL there. */
  readonly marketplaceName?: string;
}

export interface AmiAttributes {
  readonly region?: string;
  /** The metadata file's `type`, renamed because `type` tells the kinds of item apart. */
  readonly billingType?: "hourly" | "access" | "marketplace";
  readonly virtualization?: string;
  readonly volume?: string;
  readonly rootDevice?: string;
  readonly sriovNetSupport?: string;
  readonly enaSupport?: boolean;
  readonly uefiSupport?: boolean;
  readonly publicImage?: boolean;
  readonly billingCodes?: { readonly name: string; readonly codes: readonly string[] };
  readonly releaseNotes?: string;
  readonly usageInstructions?: string;
  readonly recommendedInstanceType?: string;
  readonly marketplaceEntityType?: string;
  readonly scanningPort?: number;
  readonly userName?: string;
  readonly versionTitle?: string;
  readonly securityGroups?: readonly SecurityGroup[];
  readonly accessEndpointUrl?: { readonly port: number; readonly protocol: string };
}

export interface SecurityGroup {
  readonly ipProtocol: string;
  readonly ipRanges: readonly string[];
  readonly fromPort: number;
  readonly toPort: number;
}

export interface AmiItem extends VmImageFields, AmiAttributes {
  readonly type: "ami";
}

export interface VhdItem extends VmImageFields {
  readonly type: "vhd";
  readonly generation: "V1" | "V2";
  readonly supportLegacy: boolean;
  readonly skuId?: string;
  readonly legacySkuId?: string;
  readonly diskVersion?: string;
  readonly recommendedSizes?: readonly string[];
  readonly sasUri?: string;
}
