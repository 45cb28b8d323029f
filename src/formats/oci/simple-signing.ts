/** That a public reference, with its tag, stands for a digest. */
export interface ImageClaim {
  readonly digest: string;
  readonly reference: string;
}

/** Readers reject any other key outside `optional`, and an `optional` that is null. */
export function signedPayload(type: string, { digest, reference }: ImageClaim, optional: object): Buffer {
  const critical = {
    identity: { "docker-reference": reference },
    image: { "docker-manifest-digest": digest },
    type,
  };
  return Buffer.from(JSON.stringify({ critical, optional }));
}

/** What an OpenPGP signature of an image signs. `timestamp` is in whole Unix seconds. */
export function claimPayload(
  claim: ImageClaim,
  { creator, timestamp }: { readonly creator: string; readonly timestamp?: number },
): Buffer {
  return signedPayload("atomic container signature", claim, { creator, timestamp });
}
