export interface ContentTables {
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
  /** Units as Pulp sees them: one row for each unit key, server-wide, which outlives every membership. */
  catalog: {
    type: string;
    uuid: string;
    /** The unit that was last written under this unit key. */
    unit_id: string;
    /** Pulp's `name`, or else its `id` or `data_type`. */
    name: string;
    checksum: string | null;
    /** Set for the types that each repository has its own copy of. */
    repository: string | null;
    /** JSON. */
    user_metadata: string;
    /** JSON: an advisory's `ErratumDetails`. */
    details: string | null;
    updated_at: number;
  };
  /** A package's older digests, worked out when a search first shows them. */
  legacy_digests: { sha256: string; md5: string; sha1: string };
  /** The result (JSON) of a task that must not do its work twice, in case it is run again after a crash. */
  receipts: { token: string; result: string; created_at: number };

  /** Units and blobs that gc must leave alone, although nothing refers to them yet. */
  holds: { holder: string; digest: string };
  key_locations: { fingerprint: string; path: string };
}
