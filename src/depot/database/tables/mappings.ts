export interface MappingTables {
  script_seals: {
    /** The SHA-256 of the script in its encrypted form. */
    script: string;
    salt: string;
    seal: string;
  };
}
