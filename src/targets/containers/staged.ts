import { type Descriptor, type Manifest, parseManifest } from "../../formats/oci/manifest.js";
import type { IndexImage, Signature } from "./seams.js";

// What staging leaves for the commit, which may run in another process. It is part of the saved plan.

export type SavedManifest = { readonly digest: string; readonly mediaType: string; readonly base64: string };

export type Move = {
  readonly repository: string;
  readonly tag: string;
  readonly kind: string;
  readonly manifest: SavedManifest;
  /** The digests that the tag will reach. */
  readonly digests: readonly string[];
  /** What the tag pointed at when it was planned, and all that it reached then. */
  readonly before: string | null;
  readonly outgoing: readonly string[];
  /** The keys of simple signing. Null for a tag that is not signed in any way. */
  readonly keys: readonly string[] | null;
};

/** Entries for a tag that holds a list: cosign's layers, or the referrers of a registry without that API. */
export type Addition = {
  readonly repository: string;
  readonly tag: string;
  readonly entries: readonly Descriptor[];
  readonly drops: readonly string[];
  /** The source's own list, which is taken as it is where the tag is new. */
  readonly whole: SavedManifest | null;
};

export type Referrer = { readonly repository: string; readonly manifest: SavedManifest };

export type Staged = {
  readonly moves: readonly Move[];
  readonly bases: IndexImage["bases"];
  readonly signatures: readonly Signature[];
  readonly additions: readonly Addition[];
  readonly referrers: readonly Referrer[];
};

export function saveManifest({ digest, mediaType, bytes }: Manifest): SavedManifest {
  return { digest, mediaType, base64: bytes.toString("base64") };
}

export function loadManifest(saved: SavedManifest): Manifest {
  return parseManifest(Buffer.from(saved.base64, "base64"), "The release's plan", saved);
}
