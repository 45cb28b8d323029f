export interface SignatureTables {
  image_signatures: {
    repository: string;
    digest: string;
    /** `<registry>/<repository>:<tag>` */
    reference: string;
    fingerprint: string;
    registry: string;
    /** The reference without its host and tag, by which a lookaside is asked. */
    path: string;
    /** The OpenPGP message, in base64. */
    data: string;
    /** The signature's own time, so that one which a rollback puts back does not count as new. */
    signed_at: number;
    /** Orders the signatures of one second. */
    batch: number;
  };
}
