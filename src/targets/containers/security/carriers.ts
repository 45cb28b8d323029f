import { attest, attestedIn, ENVELOPE_TYPE, type Subject } from "../../../formats/cosign/attestation.js";
import type { CosignKey } from "../../../formats/cosign/key.js";
import { SIGNATURE_ANNOTATION } from "../../../formats/cosign/signature.js";
import { parseJson, stringifyJson } from "../../../formats/json.js";
import type { Annotations } from "../../../formats/oci/manifest.js";
import { asSbom, SBOM_FORMATS, type Sbom } from "../../../formats/sbom/sbom.js";

/** A way to keep an SBOM in a layer under one of cosign's tags. */
export interface Carrier {
  readonly suffix: "att" | "sbom";
  wrap(sbom: Sbom, subject: Subject): { mediaType: string; bytes: Buffer; annotations?: Annotations };
  /** Undefined unless `wrap` could have made these bytes for this subject. */
  unwrap(bytes: Buffer, subject: Subject): Sbom | undefined;
}

export function signedCarrier(key: CosignKey): Carrier {
  return {
    suffix: "att",
    wrap({ format, document }, subject) {
      const { predicateType } = SBOM_FORMATS[format];
      return {
        mediaType: ENVELOPE_TYPE,
        bytes: attest(subject, predicateType, document, key),
        // The signature is in the envelope, but cosign refuses a layer without this annotation.
        annotations: { [SIGNATURE_ANNOTATION]: "", predicateType },
      };
    },
    unwrap: (bytes, subject) => asSbom(attestedIn(bytes, subject, key)),
  };
}

export const UNSIGNED_CARRIER: Carrier = {
  suffix: "sbom",
  wrap: ({ format, document }) => ({
    mediaType: SBOM_FORMATS[format].mediaType,
    bytes: Buffer.from(stringifyJson(document)),
  }),
  unwrap(bytes) {
    try {
      return asSbom(parseJson(bytes.toString()));
    } catch {
      return undefined;
    }
  },
};
