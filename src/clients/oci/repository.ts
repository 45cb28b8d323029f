import type { Descriptor, Manifest } from "../../formats/oci/manifest.js";

/** Somewhere that images can be read from: a registry's repository, a layout, an archive. */
export interface ImageReader {
  /** For messages. It holds no secret. */
  readonly label: string;
  /** Its blobs are on this machine, so planning can afford to hash them. */
  readonly isLocal?: boolean;
  /** By tag or digest, which is checked. Undefined only if it is known not to exist. */
  manifest(reference: string): Promise<Manifest | undefined>;
  /** The chunks fail at their end unless they match the descriptor. `read` may be called again, from the start. */
  blob<T>(descriptor: Descriptor, read: (chunks: AsyncIterable<Buffer>) => Promise<T>): Promise<T>;
  hasBlob(descriptor: Descriptor): Promise<boolean>;
  /** The manifests whose subject is `digest`. */
  referrers(digest: string): Promise<Descriptor[]>;
}

/** A repository that can be written: in a registry, or in the depot. Every write is safe to repeat. */
export interface ImageRepository extends ImageReader {
  /** Empty if there is no such repository. */
  tags(): Promise<string[]>;
  /** What `manifest` would find, without fetching it. */
  digestOf(reference: string): Promise<string | undefined>;
  /** The digests that the tag has for clients that take only an older type, where the registry converts. */
  convertedDigests(tag: string): Promise<string[]>;
  /** Skips what is there, and mounts what it can. */
  putBlob(descriptor: Descriptor, from: ImageReader): Promise<"present" | "mounted" | "sent">;
  /** Its blobs and children must be there. With no tag, it is stored by its digest. */
  putManifest(manifest: Manifest, tag?: string): Promise<void>;
  /** False where the client must list referrers itself, in an index under `attachmentTag(subject)`. */
  listsReferrers(digest: string): Promise<boolean>;
  /** Removes one tag, and harms no other. Fails, with nothing changed, where the registry forbids it. */
  untag(tag: string): Promise<void>;
  /** Takes every tag on it along. */
  deleteManifest(digest: string): Promise<void>;
  /** Whether `untag` can work. It changes nothing. */
  canUntag(): Promise<boolean>;
}

/** A manifest with all below it, and where its blobs are. */
export interface Image {
  readonly reader: ImageReader;
  readonly top: Manifest;
  /** Each once, children before their index, and so `top` last. */
  readonly manifests: readonly Manifest[];
}
