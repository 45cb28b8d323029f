import { InputError } from "../../task/errors.js";
import type { ScannedRpm } from "../rpm/scanner.js";
import type { RpmSignature } from "../rpm/signature.js";
import { type Content, checkSignature, unsupportedFeature } from "./check-signature.js";
import { readSignaturePacket } from "./signature-packet.js";
import type { SigningKey, TrustedKey } from "./trusted-keys.js";

interface Refusal {
  readonly message: string;
  readonly cure: string;
}

/** A bad signature refuses the package. An unusable one only does not count. */
type Verdict =
  | { readonly kind: "valid"; readonly fingerprint: string }
  | ({ readonly kind: "bad" | "unusable" } & Refusal);

const SIGN_AGAIN = "Sign it again with a current trusted key, as with `rpmsign --resign`.";

/**
 * Proves that a trusted key signed the whole of a scanned package, and gives that key's fingerprint.
 * `readHeaderAndPayload` gives the file from `headerRange.start` on. It is called only for old packages,
 * whose header holds no digest of the payload.
 */
export async function verifyRpm(
  rpm: Pick<ScannedRpm, "signatures" | "header" | "payloadDigestInHeader">,
  keys: readonly TrustedKey[],
  file: string,
  readHeaderAndPayload: () => AsyncIterable<Uint8Array>,
): Promise<string> {
  const trusted = rpm.signatures.filter(({ keyId }) => keys.some((key) => key.keyIds.includes(keyId)));
  if (trusted.length === 0) throw new InputError({ file, ...untrusted(rpm.signatures) });

  let signer: string | undefined;
  let refusal: Refusal | undefined;
  // Header signatures come first: they are cheap, and one of them usually spares reading the file again.
  for (const covers of ["header", "header+payload"] as const) {
    for (const signature of trusted.filter((each) => each.covers === covers)) {
      const verdict = await judge(
        signature,
        keys,
        covers === "header" ? () => [rpm.header] : readHeaderAndPayload,
      );
      if (verdict.kind === "bad")
        throw new InputError({ file, message: verdict.message, cure: verdict.cure });
      if (verdict.kind !== "valid") refusal ??= verdict;
      else if (covers === "header+payload" || rpm.payloadDigestInHeader) signer ??= verdict.fingerprint;
    }
    if (signer !== undefined) return signer;
  }
  const { message, cure } = refusal ?? {
    message: "Has a trusted signature on its header alone, and the header holds no digest of the payload.",
    cure: "Sign header and payload, as with `rpmsign --resign --rpmv3`, or rebuild it with rpm 4.14 or later.",
  };
  throw new InputError({ file, message, cure });
}

function untrusted(signatures: readonly RpmSignature[]): Refusal {
  if (signatures.length === 0) {
    return { message: "Is not signed.", cure: "Sign it with a trusted key, as with `rpmsign --addsign`." };
  }
  const ids = [...new Set(signatures.map(({ keyId }) => keyId))];
  return {
    message: `Is signed by ${ids.length === 1 ? "a key that is" : "keys that are"} not trusted: ${ids.join(", ")}.`,
    cure: "Name the signer's public key with --trusted-key, or sign the package with a trusted key.",
  };
}

async function judge(
  signature: RpmSignature,
  keys: readonly TrustedKey[],
  read: () => Content,
): Promise<Verdict> {
  const { keyId } = signature;
  const unusable = (message: string): Verdict => ({ kind: "unusable", message, cure: SIGN_AGAIN });
  const bad: Verdict = {
    kind: "bad",
    message: `Has a bad signature by key ${keyId}: the package is not what that key signed.`,
    cure: "Get the package again from whoever signed it.",
  };

  const copies = copiesOf(keyId, keys);
  if (copies.some((key) => key.revoked))
    return unusable(`Is signed by key ${keyId}, which has been revoked.`);
  if (copies.length === 0) return unusable(`Is signed by key ${keyId}, which is not meant for signing.`);

  const packet = readSignaturePacket(signature.packet);
  if (packet === undefined) return bad;
  const feature = unsupportedFeature(packet);
  if (feature !== undefined)
    return unusable(`Is signed by key ${keyId} with ${feature}, which is not supported.`);

  for (const key of copies) {
    if (key.publicKey === undefined)
      return unusable(`Is signed by key ${keyId}, whose algorithm is not supported.`);
    if (!(await checkSignature(packet, key.publicKey, read()))) continue;
    if (packet.created >= key.expires)
      return unusable(`Was signed by key ${keyId} after that key had expired.`);
    if (packet.lifetime > 0 && packet.created + packet.lifetime < Date.now() / 1000) {
      return unusable(`Has a signature by key ${keyId} that has expired.`);
    }
    return { kind: "valid", fingerprint: key.fingerprint };
  }
  return bad;
}

/**
 * The signing keys with this id, the longest-lived first. One key may be given twice, as exported before
 * and after it was renewed or revoked. A revoked primary key takes every subkey along, in either copy.
 */
function copiesOf(
  keyId: string,
  keys: readonly TrustedKey[],
): (SigningKey & { readonly fingerprint: string })[] {
  return keys
    .flatMap(({ fingerprint, signingKeys }) =>
      signingKeys
        .filter((key) => key.keyId === keyId)
        .map((key) => ({
          ...key,
          fingerprint,
          revoked: key.revoked || keys.some((other) => other.revoked && other.fingerprint === fingerprint),
        })),
    )
    .sort((a, b) => (a.expires === b.expires ? 0 : b.expires - a.expires));
}
