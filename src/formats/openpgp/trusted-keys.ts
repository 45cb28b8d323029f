import type { KeyObject } from "node:crypto";
import * as openpgp from "openpgp";
import { InputError } from "../../task/errors.js";
import { toPublicKey } from "./public-key.js";
import { readKeys } from "./read-keys.js";

/** A key whose self-signatures have been checked, once. It can be cloned to a worker thread. */
export interface TrustedKey {
  /** Lower-case hex. */
  readonly fingerprint: string;
  /** Those of the primary key and of its signing subkeys, as 16 lower-case hex digits. */
  readonly keyIds: string[];
  /** The public part only, whatever the file held. */
  readonly armored: string;
  readonly revoked: boolean;
  readonly signingKeys: readonly SigningKey[];
}

/** The primary key or a subkey, which may sign or has been revoked. */
export interface SigningKey {
  readonly keyId: string;
  readonly revoked: boolean;
  /** In seconds since 1970; infinite if it never does. */
  readonly expires: number;
  /** Undefined if its algorithm is not supported. */
  readonly publicKey: KeyObject | undefined;
}

export const MIN_RSA_BITS = 1024;

const CURE = "Export the public key again, as with `gpg --armor --export KEY-ID`.";

// The user chose to trust these keys, and vendors' old ones are short, DSA, or without usage flags.
const CONFIG: openpgp.Config = {
  ...openpgp.config,
  allowMissingKeyFlags: true,
  minRSABits: MIN_RSA_BITS,
  rejectPublicKeyAlgorithms: new Set([openpgp.enums.publicKey.elgamal]),
};

// Turns off the library's checks against the clock: a package signed in time outlives its key.
const ANY_TIME = null as unknown as Date;

export async function readTrustedKeys(bytes: Uint8Array, file: string): Promise<TrustedKey[]> {
  const keys = await readKeys(bytes, file, CURE);
  return Promise.all(keys.map((key) => describeKey(key.toPublic(), file)));
}

async function describeKey(key: openpgp.PublicKey, file: string): Promise<TrustedKey> {
  const fingerprint = key.getFingerprint();
  const parts = await Promise.all([key, ...key.subkeys].map((part) => describePart(key, part)));
  const signingKeys = parts.filter((part) => part !== undefined);
  if (signingKeys.length === 0) {
    const message = `Key ${fingerprint} cannot check signatures: it is not for signing, is too weak (RSA needs ${MIN_RSA_BITS} bits), or lacks a valid self-signature.`;
    throw new InputError({ file, message, cure: "Use the public key that the packages were signed with." });
  }
  const keyIds = [...new Set([key.getKeyID().toHex(), ...signingKeys.map(({ keyId }) => keyId)])];
  const revoked = signingKeys.some((part) => part.revoked && part.keyId === keyIds[0]);
  return { fingerprint, keyIds, armored: key.armor(), revoked, signingKeys };
}

async function describePart(
  key: openpgp.PublicKey,
  part: openpgp.PublicKey | openpgp.Subkey,
): Promise<SigningKey | undefined> {
  const keyId = part.getKeyID().toHex();
  try {
    if ((await isRevoked(key, key)) || (await isRevoked(key, part))) {
      return { keyId, revoked: true, expires: 0, publicKey: undefined };
    }
    await key.getSigningKey(part.getKeyID(), ANY_TIME, undefined, CONFIG);
    const ends = [await key.getExpirationTime(undefined, CONFIG), await part.getExpirationTime()];
    const expires = Math.min(...ends.map((end) => (end instanceof Date ? end.getTime() / 1000 : Infinity)));
    return { keyId, revoked: false, expires, publicKey: toPublicKey(part.keyPacket) };
  } catch {
    // The library has no other way to say that a key may not sign, as with a subkey for encryption.
    return undefined;
  }
}

/** Any revocation counts, whatever its reason and date: a thief can backdate a signature. */
function isRevoked(key: openpgp.PublicKey, part: openpgp.PublicKey | openpgp.Subkey): Promise<boolean> {
  const noSignature = undefined as unknown as openpgp.SignaturePacket;
  return part.isRevoked(noSignature, key.keyPacket, ANY_TIME, CONFIG);
}
