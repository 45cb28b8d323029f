import type { RegistryAddress } from "../../clients/oci/address.js";

// A release keeps these, so they hold no secret. Paths are absolute.

export type PolicySettings = {
  /** Repository names, with `*`. With a list, no other repository may be pushed to. */
  readonly allow?: readonly string[];
  readonly deprecated?: readonly string[];
  /** A repository must be in this registry before it may be pushed to. */
  readonly stage?: RegistryAddress;
};

export type PyxisSettings = {
  readonly url: string;
  readonly certificate?: string;
  readonly certificateKey?: string;
  readonly ca?: string;
  /** False leaves out the check that repositories are known and not deprecated. */
  readonly checkRepositories?: boolean;
};

export type RadasSettings = {
  /** pubtools-sign's YAML, with its section `msg_signer`. */
  readonly configFile: string;
  /** For items that name none. */
  readonly keys?: readonly string[];
};

export type OperatorSettings = {
  /** The repository of the index images, whose tags are OpenShift versions. */
  readonly repository: string;
  /** The versions that have an index, such as `v4.16`. With Pyxis, it is asked instead. */
  readonly versions?: readonly string[];
  /** A source for the image that serves a new catalog, such as opm's. `{version}` stands for the version. */
  readonly baseImage?: string;
  /** With Quay, the organisation of the index images, if it is not that of the others. */
  readonly namespace?: string;
};

export type IibSettings = {
  readonly url: string;
  /** The repository, with its host, whose tags IIB builds from. */
  readonly fromIndex: string;
  readonly organization?: string;
  /** Also moves the tags of `fromIndex`. */
  readonly overwriteFromIndex?: boolean;
  readonly deprecationListUrl?: string;
  readonly checkRelatedImages?: boolean;
  readonly principal?: string;
  readonly keytab?: string;
  readonly ca?: string;
  /** In milliseconds. */
  readonly timeout?: number;
  readonly pollInterval?: number;
};

export type ImageSettings = {
  /** Where consumers pull from, which is what signatures claim. Default: the registry itself. */
  readonly publicRegistries?: readonly string[];
  /** A key for signatures and attestations in cosign's format. `COSIGN_PASSWORD` unlocks it. */
  readonly cosignKey?: string;
  /** Another key for attestations. */
  readonly attestationKey?: string;
  /** Makes an SBOM for each image that is given none. */
  readonly generateSbom?: boolean;
  readonly mergeArchitectures?: boolean;
  readonly policy?: PolicySettings;
  readonly pyxis?: PyxisSettings;
  readonly radas?: RadasSettings;
  readonly operators?: OperatorSettings;
  readonly iib?: IibSettings;
};

export type ContainerSettings = {
  readonly services?: { readonly registry?: RegistryAddress };
  readonly images?: ImageSettings;
  /** An OpenPGP key, for simple signing. */
  readonly signKey?: string;
  /** Where consumers reach `pubhouse serve`. */
  readonly publicUrl?: string;
  /** Names the release to outside services. Default: its id. */
  readonly taskId?: string;
};
