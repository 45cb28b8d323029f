import { readSignaturePacket } from "../openpgp/signature-packet.js";
import { RpmHeader } from "./header.js";
import { checkLead, headerLength, INTRO_BYTES, LEAD_BYTES } from "./layout.js";
import { MAX_SIGNATURES } from "./limits.js";
import { corrupt, overLimit } from "./refusals.js";
import { SIGNATURE_TAG } from "./tags.js";

/** A signature that a package carries. Nothing here says that it is valid. */
export interface RpmSignature {
  readonly covers: "header" | "header+payload";
  /** 16 lower-case hex digits. */
  readonly keyId: string;
  /** The OpenPGP packet, whole. */
  readonly packet: Uint8Array;
}

const BINARY_TAGS = [
  [SIGNATURE_TAG.rsaHeader, "header"],
  [SIGNATURE_TAG.dsaHeader, "header"],
  [SIGNATURE_TAG.pgp, "header+payload"],
  [SIGNATURE_TAG.gpg, "header+payload"],
  [SIGNATURE_TAG.pgp5, "header+payload"],
] as const;

/** The form in which rpm and Pulp show a key id. */
export function shortKeyId(keyId: string): string {
  return keyId.slice(-8);
}

/** The signatures of a package, from its first bytes. Undefined means that more bytes are needed. */
export function readRpmSignatures(start: Buffer, file: string): RpmSignature[] | undefined {
  checkLead(start, file);
  if (start.length < LEAD_BYTES + INTRO_BYTES) return undefined;
  const end = LEAD_BYTES + headerLength(start, LEAD_BYTES, file);
  if (start.length < end) return undefined;
  return signaturesIn(new RpmHeader(start.subarray(LEAD_BYTES, end), file));
}

export function signaturesIn(signatureHeader: RpmHeader): RpmSignature[] {
  const { file } = signatureHeader;
  const signatures: RpmSignature[] = [];
  const add = (packet: Buffer | undefined, covers: RpmSignature["covers"]): void => {
    // Format 6 repeats one of its signatures in an older tag, for older readers.
    if (packet === undefined || signatures.some((s) => s.covers === covers && packet.equals(s.packet)))
      return;
    const keyId = readSignaturePacket(packet, (excess) => {
      throw corrupt(file, `one of its signatures has ${excess}`);
    })?.keyId;
    if (keyId === undefined) throw corrupt(file, "one of its signatures is not an OpenPGP signature");
    signatures.push({ covers, keyId, packet: new Uint8Array(packet) });
  };

  const count = signatureHeader.count(SIGNATURE_TAG.openPgp);
  if (count > MAX_SIGNATURES) throw overLimit(file, count, "signatures", MAX_SIGNATURES);
  for (const encoded of signatureHeader.rawStrings(SIGNATURE_TAG.openPgp)) {
    add(Buffer.from(encoded, "base64"), "header");
  }
  for (const [tag, covers] of BINARY_TAGS) add(signatureHeader.binary(tag), covers);
  return signatures;
}
