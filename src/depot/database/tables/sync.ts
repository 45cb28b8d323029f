export interface SyncTables {
  /** Where a blob that a sync put off downloading can be had. */
  remote_blobs: { sha256: string; repository: string; href: string };
}
