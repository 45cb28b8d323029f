export interface SyncTables {
  /** Where a blob that a sync put off downloading can be had. Its rows go when it arrives. */
  remote_blobs: { sha256: string; feed: string; href: string; base: string | null };
  /** A feed as it was synced. It outlives its repository, whose units may have been copied elsewhere. */
  remote_feeds: {
    id: string;
    repository: string;
    /** JSON, as are the next two. All three may hold secrets. */
    config: string;
    override: string;
    mirrors: string;
  };
  /** What a feed that states no SHA-256 calls a blob, as `type:digest`. */
  blob_checksums: { checksum: string; sha256: string };
  /** The files of a unit that has several: a kickstart tree. */
  unit_files: { unit_id: string; blob: string };
}
