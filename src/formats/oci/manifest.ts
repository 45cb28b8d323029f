import { createHash, randomUUID } from "node:crypto";
import * as z from "zod";
import { InputError, messageOf } from "../../task/errors.js";
import { formatLimit } from "../../task/words.js";

export const MEDIA = {
  ociManifest: "application/vnd.oci.image.manifest.v1+json",
  ociIndex: "application/vnd.oci.image.index.v1+json",
  ociConfig: "application/vnd.oci.image.config.v1+json",
  dockerManifest: "application/vnd.docker.distribution.manifest.v2+json",
  dockerList: "application/vnd.docker.distribution.manifest.list.v2+json",
  schema1: "application/vnd.docker.distribution.manifest.v1+json",
  signedSchema1: "application/vnd.docker.distribution.manifest.v1+prettyjws",
} as const;

/** Ask for all of these at once, or a registry converts, or answers 404. */
export const MANIFEST_TYPES: readonly string[] = [
  MEDIA.ociIndex,
  MEDIA.ociManifest,
  MEDIA.dockerList,
  MEDIA.dockerManifest,
];

export const MAX_MANIFEST_BYTES = 4 * 2 ** 20;
export const MAX_IMAGE_CONFIG_BYTES = 16 * 2 ** 20;
export const DIGEST = /^(sha256:[0-9a-f]{64}|sha512:[0-9a-f]{128})$/;

export type Annotations = Readonly<Record<string, string>>;

export type Platform = {
  readonly os: string;
  readonly architecture: string;
  readonly variant?: string;
  readonly "os.version"?: string;
};

/** It keeps the fields that are not named here. */
export type Descriptor = {
  readonly mediaType: string;
  readonly digest: string;
  readonly size: number;
  readonly platform?: Platform;
  readonly annotations?: Annotations;
  readonly artifactType?: string;
  /** Where a layer that registries do not hold can be had. */
  readonly urls?: readonly string[];
};

/** A manifest or an index. Only `bytes` is ever sent on, so its digest never changes. */
export interface Manifest {
  readonly digest: string;
  readonly mediaType: string;
  readonly bytes: Buffer;
  /** An index's entries. */
  readonly children: readonly Descriptor[];
  readonly config?: Descriptor;
  readonly layers: readonly Descriptor[];
  readonly subject?: Descriptor;
  readonly artifactType?: string;
  readonly annotations?: Annotations;
}

const optional = <T>(schema: z.ZodType<T>) => schema.nullish().transform((value) => value ?? undefined);
const annotations = optional(z.record(z.string(), z.string()));

export const descriptorSchema: z.ZodType<Descriptor> = z.looseObject({
  mediaType: z.string().default(""),
  digest: z.string().regex(DIGEST),
  size: z.int().min(0),
  platform: optional(
    z.looseObject({
      os: z.string().default(""),
      architecture: z.string().default(""),
      variant: z.string().optional(),
    }),
  ),
  annotations,
  artifactType: optional(z.string()),
  urls: optional(z.array(z.string())),
});

const body = z.object({
  schemaVersion: z.int(),
  mediaType: optional(z.string()),
  manifests: optional(z.array(descriptorSchema)),
  config: optional(descriptorSchema),
  layers: optional(z.array(descriptorSchema)),
  subject: optional(descriptorSchema),
  artifactType: optional(z.string()),
  annotations,
  signatures: z.unknown().optional(),
});

export function digestOf(bytes: string | Uint8Array, like = "sha256"): string {
  const algorithm = like.split(":")[0] ?? like;
  return `${algorithm}:${createHash(algorithm).update(bytes).digest("hex")}`;
}

export function hexOf(digest: string): string {
  return digest.slice(digest.indexOf(":") + 1);
}

/**
 * `stated` is what a header or a descriptor says of it. The digest is checked, and the type is used where
 * the manifest has none. A schema 1 manifest is read only so that it can be put back: it lists nothing.
 */
export function parseManifest(
  bytes: Buffer,
  place: string,
  stated: { readonly mediaType?: string; readonly digest?: string } = {},
): Manifest {
  const refuse = (message: string): InputError => new InputError({ file: place, message });
  if (bytes.length > MAX_MANIFEST_BYTES)
    throw refuse(`The manifest is larger than the limit of ${formatLimit(MAX_MANIFEST_BYTES)}.`);
  let fields: z.output<typeof body>;
  try {
    fields = body.parse(JSON.parse(bytes.toString()));
  } catch (error) {
    const fault =
      error instanceof z.ZodError
        ? `${error.issues[0]?.path.join(".")} is missing or wrong`
        : messageOf(error);
    throw refuse(`This is no image manifest: ${fault}.`);
  }
  const { schemaVersion, manifests, config, layers = [], subject, artifactType, signatures } = fields;
  const digest = digestOf(bytes, DIGEST.test(stated.digest ?? "") ? stated.digest : undefined);
  // A signed one is digested without its signatures.
  if (schemaVersion === 1 && signatures)
    return {
      digest: stated.digest ?? digest,
      mediaType: MEDIA.signedSchema1,
      bytes,
      children: [],
      layers: [],
    };
  if (stated.digest !== undefined && stated.digest !== digest)
    throw refuse(`The manifest has the digest ${digest}, not the stated ${stated.digest}.`);
  if (schemaVersion === 1) return { digest, mediaType: MEDIA.schema1, bytes, children: [], layers: [] };

  const header = stated.mediaType?.split(";")[0]?.trim() ?? "";
  const mediaType =
    fields.mediaType ??
    (MANIFEST_TYPES.includes(header) ? header : manifests ? MEDIA.ociIndex : MEDIA.ociManifest);
  if (!MANIFEST_TYPES.includes(mediaType))
    throw refuse(`The manifest has the unknown type ${JSON.stringify(mediaType)}.`);
  // One that has both could be taken for two different images.
  if (isIndex({ mediaType }) ? config || layers.length > 0 : !config || manifests)
    throw refuse(`The manifest's fields do not fit its type, ${mediaType}.`);
  return {
    digest,
    mediaType,
    bytes,
    children: manifests ?? [],
    config,
    layers,
    subject,
    artifactType,
    annotations: fields.annotations,
  };
}

export function makeManifest(fields: {
  readonly mediaType: string;
  readonly [field: string]: unknown;
}): Manifest {
  return parseManifest(Buffer.from(JSON.stringify({ schemaVersion: 2, ...fields })), "A new manifest");
}

export function isIndex({ mediaType }: { readonly mediaType: string }): boolean {
  return mediaType === MEDIA.ociIndex || mediaType === MEDIA.dockerList;
}

export function isSchema1({ mediaType }: { readonly mediaType: string }): boolean {
  return mediaType === MEDIA.schema1 || mediaType === MEDIA.signedSchema1;
}

export function descriptorOf({ mediaType, digest, bytes }: Manifest): Descriptor {
  return { mediaType, digest, size: bytes.length };
}

export function describeBlob(mediaType: string, bytes: Uint8Array, annotations?: Annotations): Descriptor {
  return { mediaType, digest: digestOf(bytes), size: bytes.length, annotations };
}

/** How a list of referrers shows a manifest. */
export function referrerDescriptor(manifest: Manifest): Descriptor {
  return {
    ...descriptorOf(manifest),
    artifactType: manifest.artifactType ?? manifest.config?.mediaType,
    annotations: manifest.annotations,
  };
}

/** The blobs that a registry must hold for it. Foreign layers stay where they are. */
export function blobsOf({ config, layers }: Manifest): Descriptor[] {
  const isForeign = ({ urls, mediaType }: Descriptor): boolean =>
    Boolean(urls?.length) && /foreign|nondistributable/.test(mediaType);
  return [...(config ? [config] : []), ...layers.filter((layer) => !isForeign(layer))];
}

/** Such as `linux/arm/v7`. Undefined for an entry that is no architecture, such as an attestation. */
export function platformName({ platform }: Pick<Descriptor, "platform">): string | undefined {
  if (!platform?.architecture || platform.architecture === "unknown") return undefined;
  const { os, architecture, variant } = platform;
  const parts = [
    os,
    architecture,
    architecture === "arm64" && variant === "v8" ? undefined : variant,
    platform["os.version"],
  ];
  return parts.filter(Boolean).join("/");
}

/** Where cosign keeps what it attaches to a digest. With no suffix, where referrers are listed without the API. */
export function attachmentTag(digest: string, suffix?: "sig" | "att" | "sbom"): string {
  return `${digest.replace(":", "-").slice(0, 71)}${suffix ? `.${suffix}` : ""}`;
}

const PLACEHOLDER = "dev.pubhouse.untagging";

/** Where a registry deletes only by digest, a tag is moved to one of these, which is then deleted. */
export function makePlaceholder(): Manifest {
  return makeManifest({
    mediaType: MEDIA.ociIndex,
    manifests: [],
    annotations: { [PLACEHOLDER]: randomUUID() },
  });
}

/** True for a tag whose removal was cut off. */
export function isPlaceholder(manifest: Manifest | undefined): boolean {
  return manifest?.annotations?.[PLACEHOLDER] !== undefined;
}
