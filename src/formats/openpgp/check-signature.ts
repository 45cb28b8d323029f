// node:crypto does the mathematics for every packet version. openpgp.js cannot read version 3, and
// would check the key's self-signatures again for each package.

import { createHash, createVerify, type KeyObject, verify } from "node:crypto";
import { ByteReader } from "./byte-reader.js";
import type { SignaturePacket } from "./signature-packet.js";

export type Content = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** By OpenPGP number. MD5 and RIPEMD-160 are left out on purpose. */
const HASHES: Readonly<Record<number, string>> = {
  2: "sha1",
  8: "sha256",
  9: "sha384",
  10: "sha512",
  11: "sha224",
  12: "sha3-256",
  14: "sha3-512",
};

interface Algorithm {
  readonly keyType: string;
  /** How many multiprecision integers make the signature. With none, it is plain bytes. */
  readonly integers: number;
}

const ALGORITHMS: Readonly<Record<number, Algorithm>> = {
  1: { keyType: "rsa", integers: 1 },
  3: { keyType: "rsa", integers: 1 },
  17: { keyType: "dsa", integers: 2 },
  19: { keyType: "ec", integers: 2 },
  22: { keyType: "ed25519", integers: 2 },
  27: { keyType: "ed25519", integers: 0 },
  28: { keyType: "ed448", integers: 0 },
};

const CURVE_BITS: Readonly<Record<string, number>> = { prime256v1: 256, secp384r1: 384, secp521r1: 521 };
const ED25519_BITS = 256;
const BINARY_DOCUMENT = 0;

/** What keeps a signature from being checked, if anything does. */
export function unsupportedFeature(packet: SignaturePacket): string | undefined {
  if (ALGORITHMS[packet.keyAlgorithm] === undefined) return `OpenPGP key algorithm ${packet.keyAlgorithm}`;
  if (HASHES[packet.hashAlgorithm] === undefined) return `OpenPGP hash algorithm ${packet.hashAlgorithm}`;
  // A text signature is blind to line ends, so it would not pin the bytes.
  if (packet.type !== BINARY_DOCUMENT) return `OpenPGP signature type ${packet.type}`;
  return packet.hasUnknownCondition ? "a critical OpenPGP subpacket" : undefined;
}

/** Whether `key` made this signature over `content`. */
export async function checkSignature(
  packet: SignaturePacket,
  key: KeyObject,
  content: Content,
): Promise<boolean> {
  const algorithm = ALGORITHMS[packet.keyAlgorithm];
  const hash = HASHES[packet.hashAlgorithm];
  if (hash === undefined || algorithm === undefined || algorithm.keyType !== key.asymmetricKeyType)
    return false;
  const value = algorithm.integers === 0 ? packet.value : joinIntegers(packet.value, algorithm.integers, key);
  if (value === undefined) return false;

  const feed = async (sink: { update(bytes: Uint8Array): unknown }): Promise<void> => {
    sink.update(packet.salt);
    for await (const chunk of content) sink.update(chunk);
    sink.update(packet.trailer);
  };
  if (algorithm.keyType.startsWith("ed")) {
    // In OpenPGP, EdDSA signs the digest as its message.
    const digest = createHash(hash);
    await feed(digest);
    return verify(null, digest.digest(), key, value);
  }
  const verifier = createVerify(hash);
  await feed(verifier);
  try {
    return verifier.verify({ key, dsaEncoding: "ieee-p1363" }, value);
  } catch {
    // OpenSSL throws for a hash that does not go with the key.
    return false;
  }
}

/** OpenPGP strips leading zeros from the integers; node:crypto wants each at the key's full width. */
function joinIntegers(value: Buffer, count: number, key: KeyObject): Buffer | undefined {
  const { divisorLength, modulusLength, namedCurve = "" } = key.asymmetricKeyDetails ?? {};
  const width = Math.ceil((divisorLength ?? modulusLength ?? CURVE_BITS[namedCurve] ?? ED25519_BITS) / 8);
  const reader = new ByteReader(value);
  const joined = Buffer.alloc(count * width);
  try {
    for (let i = 1; i <= count; i++) {
      const integer = reader.bigInteger();
      if (integer.length > width) return undefined;
      joined.set(integer, i * width - integer.length);
    }
    return joined;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
