import { type Descriptor, describeBlob, digestOf } from "../oci/manifest.js";
import { type ImageClaim, signedPayload } from "../oci/simple-signing.js";
import type { CosignKey } from "./key.js";

export const SIGNATURE_ANNOTATION = "dev.cosignproject.cosign/signature";

const SIGNATURE_TYPE = "application/vnd.dev.cosign.simplesigning.v1+json";

/** It has no time in it, so a claim's layer is known by its digest. */
export function cosignPayload(claim: ImageClaim): Buffer {
  const tag = claim.reference.slice(claim.reference.lastIndexOf(":") + 1);
  return signedPayload("cosign container image signature", claim, { tag });
}

export function signatureLayer(payload: Buffer, key: CosignKey): Descriptor {
  return describeBlob(SIGNATURE_TYPE, payload, { [SIGNATURE_ANNOTATION]: key.sign(payload) });
}

export function isSignedIn(layers: readonly Descriptor[], payload: Buffer, key: CosignKey): boolean {
  const wanted = digestOf(payload);
  return layers.some(
    ({ digest, annotations }) =>
      digest === wanted && key.hasSigned(payload, annotations?.[SIGNATURE_ANNOTATION] ?? ""),
  );
}
