export interface StorageTables {
  /** At most one row. A home with SQLite and its own blobs has none. */
  storage: {
    /** The storage keeps it too, once `marked` is 1. */
    id: string;
    name: string;
    shared: number;
    marked: number;
  };
  /** Unfinished uploads, where the storage is shared. */
  shared_uploads: { id: string; touched_at: number };
  /** Where chunks overlap, the higher `seq` counts. */
  shared_upload_chunks: { upload: string; seq: number; start: number; size: number; blob: string };
}
