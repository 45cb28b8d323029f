export interface SentBlobTables {
  /** Who has shown the hub that they have which bytes. */
  sent_blobs: {
    login: string;
    /** The id of a token that is good for only some targets, or else empty. */
    token: string;
    sha256: string;
    size: number;
    /** Until then gc spares the blob. */
    held_until: number;
  };
}
