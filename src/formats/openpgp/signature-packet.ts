// Signature packets of RFC 9580, section 5.2. They are read here because openpgp.js is slow to load, and
// rejects both version 3, which RHEL 7 and 8 packages carry, and algorithms that it does not know.

import { ByteReader } from "./byte-reader.js";

export interface SignaturePacket {
  /** 16 lower-case hex digits; all zero if the signature names no key. */
  readonly keyId: string;
  /** What was signed: 0 for a binary document. */
  readonly type: number;
  readonly keyAlgorithm: number;
  readonly hashAlgorithm: number;
  /** In seconds since 1970. */
  readonly created: number;
  /** In seconds from `created`; 0 is for ever. */
  readonly lifetime: number;
  /** Whether the signer marked as critical a condition that is not understood here. */
  readonly hasUnknownCondition: boolean;
  /** The signer hashed the salt, then the document, then the trailer. */
  readonly salt: Buffer;
  readonly trailer: Buffer;
  /** The signature itself, in the layout of its algorithm. */
  readonly value: Buffer;
}

interface Subpacket {
  readonly type: number;
  readonly critical: boolean;
  readonly body: Buffer;
}

const SIGNATURE_PACKET = 2;
const SUBPACKET = { created: 2, lifetime: 3, issuer: 16, issuerFingerprint: 33 } as const;
const KNOWN_SUBPACKETS: readonly number[] = Object.values(SUBPACKET);
const NO_KEY_ID = "0".repeat(16);
const NO_SALT = Buffer.alloc(0);

/** Undefined if the bytes are not a well-formed signature packet, or are past a limit, which `onLimit` is told. */
export function readSignaturePacket(
  bytes: Uint8Array,
  onLimit?: (excess: string) => void,
): SignaturePacket | undefined {
  try {
    const body = readBody(new ByteReader(bytes));
    const version = body?.[0];
    if (body === undefined || version === undefined || version < 2 || version > 6) return undefined;
    return version < 4 ? readFixedFields(body) : readWithSubpackets(body);
  } catch (error) {
    if (error instanceof SubpacketLimitError) onLimit?.(error.message);
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function readBody(reader: ByteReader): Buffer | undefined {
  const first = reader.integer(1);
  if (first === (0xc0 | SIGNATURE_PACKET)) return reader.take(readLength(reader));
  if (first >> 2 !== (0x20 | SIGNATURE_PACKET)) return undefined;
  // The legacy form: the low bits choose a length field of 1, 2 or 4 bytes, or none.
  const choice = first & 3;
  return reader.take(choice === 3 ? reader.left : reader.integer(1 << choice));
}

function readLength(reader: ByteReader): number {
  const first = reader.integer(1);
  if (first < 192) return first;
  return first < 255 ? (first - 192) * 256 + reader.integer(1) + 192 : reader.integer(4);
}

function readFixedFields(body: Buffer): SignaturePacket | undefined {
  const reader = new ByteReader(body.subarray(1));
  const trailer = reader.take(reader.integer(1));
  if (trailer.length !== 5) return undefined;
  const keyId = reader.take(8).toString("hex");
  const keyAlgorithm = reader.integer(1);
  const hashAlgorithm = reader.integer(1);
  reader.take(2); // The start of the hash, which proves nothing.
  return {
    keyId,
    type: trailer.readUInt8(0),
    keyAlgorithm,
    hashAlgorithm,
    created: trailer.readUInt32BE(1),
    lifetime: 0,
    hasUnknownCondition: false,
    salt: NO_SALT,
    trailer,
    value: reader.take(reader.left),
  };
}

function readWithSubpackets(body: Buffer): SignaturePacket {
  const reader = new ByteReader(body);
  const version = reader.integer(1);
  const type = reader.integer(1);
  const keyAlgorithm = reader.integer(1);
  const hashAlgorithm = reader.integer(1);
  const lengthWidth = version === 6 ? 4 : 2;
  const signed = readSubpackets(reader.take(reader.integer(lengthWidth)));
  const signedLength = reader.offset;
  const unsigned = readSubpackets(reader.take(reader.integer(lengthWidth)));
  reader.take(2);
  const salt = version === 6 ? reader.take(reader.integer(1)) : NO_SALT;

  const ending = Buffer.from([version, 0xff, 0, 0, 0, 0]);
  ending.writeUInt32BE(signedLength, 2);
  return {
    // The issuer only says which key to try, so it alone may come from the unsigned part.
    keyId: issuerIn(signed) ?? issuerIn(unsigned) ?? NO_KEY_ID,
    type,
    keyAlgorithm,
    hashAlgorithm,
    created: find(signed, SUBPACKET.created)?.readUInt32BE() ?? 0,
    lifetime: find(signed, SUBPACKET.lifetime)?.readUInt32BE() ?? 0,
    hasUnknownCondition: signed.some((each) => each.critical && !KNOWN_SUBPACKETS.includes(each.type)),
    salt,
    trailer: Buffer.concat([body.subarray(0, signedLength), ending]),
    value: reader.take(reader.left),
  };
}

/** Real signatures have a handful. */
const MAX_SUBPACKETS = 256;

class SubpacketLimitError extends RangeError {
  override readonly message = `more than the limit of ${MAX_SUBPACKETS} subpackets`;
}

function readSubpackets(area: Buffer): Subpacket[] {
  const reader = new ByteReader(area);
  const subpackets: Subpacket[] = [];
  while (reader.left > 0) {
    if (subpackets.length === MAX_SUBPACKETS) throw new SubpacketLimitError();
    const bytes = reader.take(readLength(reader));
    const first = bytes.readUInt8(0);
    subpackets.push({ type: first & 0x7f, critical: first >= 0x80, body: bytes.subarray(1) });
  }
  return subpackets;
}

function find(subpackets: readonly Subpacket[], type: number): Buffer | undefined {
  return subpackets.findLast((each) => each.type === type)?.body;
}

function issuerIn(subpackets: readonly Subpacket[]): string | undefined {
  // After a version byte: the id is the end of a version 4 fingerprint, and the start of a later one.
  const fingerprint = find(subpackets, SUBPACKET.issuerFingerprint);
  if (fingerprint?.length === 21) return fingerprint.toString("hex", 13);
  if (fingerprint?.length === 33) return fingerprint.toString("hex", 1, 9);
  const issuer = find(subpackets, SUBPACKET.issuer);
  return issuer?.length === 8 ? issuer.toString("hex") : undefined;
}
