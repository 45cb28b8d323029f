export interface ReleaseTables {
  releases: {
    id: string;
    number: number;
    state: string;
    phase: string;
    /** The session that works on it. */
    owner: string | null;
    /** JSON. */
    sources: string;
    /** JSON. */
    settings: string;
    change_count: number;
    /** JSON. */
    destinations: string;
    commit_order: number | null;
    created_at: number;
    finished_at: number | null;
    error: string | null;
    /** 1 once gc has given up what a rollback needs. */
    expired: number;
  };
  /** `plan` is gzipped JSON. */
  release_plans: { release_id: string; plan: Uint8Array };
  /** `record` is JSON. */
  release_logs: { release_id: string; seq: number; record: string };
  /** A file is its gzipped pieces in order. */
  release_files: { release_id: string; name: string; seq: number; piece: Uint8Array };
  journal: {
    release_id: string;
    seq: number;
    target: string;
    destination: string;
    key: string;
    action: string;
    kind: string;
    name: string;
    /** JSON. */
    value_before: string;
    /** JSON. */
    value_after: string;
    /** The unit or blob that undoing this entry needs. */
    retains: string | null;
    state: string;
    note: string | null;
  };
  /** The destinations that a release has begun to commit to, or to roll back. */
  claims: { target: string; destination: string; release_id: string };
}
