/** The embedded registry. A `digest` has its algorithm in front; a `blob` is the SHA-256 in the blob store. */
export interface ImageTables {
  image_tags: { repository: string; tag: string; digest: string; moved_at: number };
  image_manifests: {
    repository: string;
    digest: string;
    blob: string;
    size: number;
    media_type: string;
    subject: string | null;
    /** JSON, if it has a subject: how a list of referrers shows it. */
    as_referrer: string | null;
    /** When a tag last left it. Gc clears this once the grace period is over. */
    untagged_at: number | null;
  };
  image_blobs: { repository: string; digest: string; blob: string; size: number };
  /** The blobs and manifests that a manifest lists. */
  image_parts: { repository: string; manifest: string; part: string };
}
