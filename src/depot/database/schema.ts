// Times are milliseconds since 1970. Columns marked JSON hold JSON text.

export interface Schema {
  migrations: { version: number; applied_at: number };
  counters: { name: string; value: number };

  units: {
    id: string;
    type: string;
    name: string;
    blob: string | null;
    size: number | null;
    /** JSON, with Pulp's field names. */
    fields: string;
    /** The blob that holds a package's rendered XML, and where in it (JSON). */
    pack: string | null;
    pack_range: string | null;
  };
  /** The member keys that a unit mentions: an advisory's packages and modules. */
  unit_mentions: { unit_id: string; key: string };
  /** `revision` is new after every change, so that a draft can tell that it is stale. */
  repositories: { id: string; revision: string; created_at: number };
  members: { repository: string; key: string; unit_id: string; added_at: number };
  distributors: { repository: string; kind: string; relative_url: string; publication: number };

  /** `contents` is JSON: the index files, and a summary. */
  publications: { id: number; repository: string; kind: string; created_at: number; contents: string };
  /** A path belongs to the publications of its repository from `added_in` up to, not including, `retired_in`. */
  paths: {
    path: string;
    added_in: number;
    added_at: number;
    blob: string;
    size: number;
    /** 1 if it is served for the grace period once retired. */
    lingers: number;
    retired_in: number | null;
    retired_at: number | null;
  };
  /** `layout` is JSON. */
  segments: { repository: string; stream: string; first_key: string; blob: string; layout: string };

  /** Units and blobs that gc must leave alone, although nothing refers to them yet. */
  holds: { holder: string; digest: string };
  key_locations: { fingerprint: string; path: string };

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
