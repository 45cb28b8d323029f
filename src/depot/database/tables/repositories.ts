export interface RepositoryTables {
  repositories: {
    id: string;
    /** New after every change to members or distributors, so that a draft can tell that it is stale. */
    revision: string;
    /** Rises whenever members are written. */
    version: number;
    /** 1 if a push made it and nobody has configured it. It then goes with its last tree. */
    implicit: number;
    display_name: string;
    description: string | null;
    /** JSON. */
    notes: string;
    /** JSON: how many members it has of each type. */
    counts: string;
    created_at: number;
    last_unit_added: number | null;
    last_unit_removed: number | null;
    /** The Pulp server that `repo import` keeps it in step with. */
    imported_from: string | null;
  };
  members: {
    repository: string;
    key: string;
    unit_id: string;
    /** With `uuid`, its row in `catalog`. A signing key has none, and an empty `uuid`. */
    type: string;
    uuid: string;
    added_at: number;
    updated_at: number;
  };
  importers: {
    repository: string;
    type: string;
    /** JSON, as is `scratchpad`. */
    config: string;
    scratchpad: string | null;
    updated_at: number;
    last_sync: number | null;
  };
  distributors: {
    repository: string;
    id: string;
    type: string;
    position: number;
    /** 1 if a push made it and nobody has configured it. It then goes with its tree. */
    implicit: number;
    /** JSON. */
    config: string;
    auto_publish: number;
    /** Where its configuration would publish. */
    claimed_root: string | null;
    updated_at: number;
    last_publish: number | null;
    /** What the last publish was made from. Null once the configuration has been saved since. */
    published_version: number | null;
    /** Canonical JSON. */
    published_override: string | null;
    /** Where `publication` is served. */
    root: string | null;
    publication: number | null;
  };
  /** The member keys that have changed since a distributor's publication. */
  unpublished: { repository: string; distributor: string; key: string };
  /** Syncs, under an empty `distributor`, and publishes. `entry` is JSON. */
  history: { repository: string; distributor: string; number: number; started_at: number; entry: string };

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
  segments: {
    repository: string;
    distributor: string;
    stream: string;
    first_key: string;
    blob: string;
    layout: string;
  };
}
