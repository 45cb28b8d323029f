import * as openpgp from "openpgp";
import { InputError, messageOf } from "../../task/errors.js";
import { readKeys } from "./read-keys.js";

export interface Signer {
  /** That of the primary key, in lower-case hex. */
  readonly fingerprint: string;
  /** Armored. */
  readonly publicKey: string;
  /** An armored, detached signature over the exact bytes. */
  sign(content: Uint8Array): Promise<string>;
  /** A binary message that holds both the bytes and their signature. */
  signMessage(content: Uint8Array): Promise<Buffer>;
}

const EXPORT = "Export one secret key, as with `gpg --armor --export-secret-keys KEY-ID`.";
const SET_PASSPHRASE = "Put the key's passphrase in the variable PUBHOUSE_SIGN_PASSPHRASE.";

// The library's own notation would put a field into each signature that no client needs.
const CONFIG: openpgp.PartialConfig = { nonDeterministicSignaturesViaNotation: false };

/** Unlocks a secret key and tries it, so that a key that cannot sign is refused before any work is done. */
export async function openSigner(
  bytes: Uint8Array,
  file: string,
  passphrase: string | undefined,
): Promise<Signer> {
  const locked = await readSecretKey(bytes, file);
  const key = await unlock(locked, await findSigningKey(locked, file), file, passphrase);
  const signer: Signer = {
    fingerprint: key.getFingerprint(),
    publicKey: key.toPublic().armor(),
    async sign(content) {
      const message = await openpgp.createMessage({ binary: content });
      return openpgp.sign({ message, signingKeys: key, detached: true, config: CONFIG });
    },
    async signMessage(content) {
      const message = await openpgp.createMessage({ binary: content });
      return Buffer.from(await openpgp.sign({ message, signingKeys: key, format: "binary", config: CONFIG }));
    },
  };
  try {
    await signer.sign(new Uint8Array(1));
  } catch (cause) {
    throw cannotSign(key, file, cause);
  }
  return signer;
}

/** When a message from `signMessage` was signed, in milliseconds. */
export async function signingTimeOf(binaryMessage: Uint8Array): Promise<number> {
  // The library reads the packets that follow the content only when it verifies.
  const message = await openpgp.readMessage({ binaryMessage });
  const { signatures } = await openpgp.verify({ message, verificationKeys: [], format: "binary" });
  return (await signatures[0]?.signature)?.packets[0]?.created?.getTime() ?? 0;
}

async function readSecretKey(bytes: Uint8Array, file: string): Promise<openpgp.PrivateKey> {
  const keys = await readKeys(bytes, file, EXPORT);
  const [key, ...others] = keys.filter((each) => each.isPrivate());
  if (key !== undefined && others.length === 0) return key;
  const message =
    key === undefined
      ? "Holds only a public key, which cannot sign."
      : `Holds ${others.length + 1} secret keys, so it is not clear which should sign.`;
  throw new InputError({ file, message, cure: EXPORT });
}

async function findSigningKey(key: openpgp.PrivateKey, file: string): Promise<openpgp.AnyKeyPacket> {
  const name = `Key ${key.getFingerprint()}`;
  if (await key.isRevoked()) {
    throw new InputError({ file, message: `${name} has been revoked.`, cure: "Sign with another key." });
  }
  const { keyPacket } = await key.getSigningKey().catch(async (cause: unknown) => {
    const expiry = await lastExpiry(key);
    if (expiry === undefined) throw cannotSign(key, file, cause);
    throw new InputError({
      file,
      message: `${name} expired on ${expiry.toISOString().slice(0, 10)}.`,
      cure: "Extend it with `gpg --quick-set-expire` and export it again, or sign with another key.",
    });
  });
  const { ed25519, ed448 } = openpgp.enums.publicKey;
  if (keyPacket.version === 4 && keyPacket.algorithm !== ed25519 && keyPacket.algorithm !== ed448)
    return keyPacket;
  throw new InputError({
    file,
    message: `${name} is in a form of RFC 9580, whose signatures gpg and most dnf clients cannot check.`,
    cure: "Sign with a version 4 key, as made by `gpg --quick-generate-key NAME rsa4096 sign`.",
  });
}

/** When the primary key expired, or else the last subkey that did. */
async function lastExpiry(key: openpgp.PrivateKey): Promise<Date | undefined> {
  for (const part of [key, ...key.subkeys.toReversed()]) {
    const end = await part.getExpirationTime();
    if (end instanceof Date && end.getTime() <= Date.now()) return end;
  }
  return undefined;
}

async function unlock(
  key: openpgp.PrivateKey,
  signingKey: openpgp.AnyKeyPacket,
  file: string,
  passphrase: string | undefined,
): Promise<openpgp.PrivateKey> {
  const secret = signingKey as openpgp.SecretKeyPacket;
  if (secret.isMissingSecretKeyMaterial()) {
    const message = "Lacks the secret part of its signing key, which may be on a smart card.";
    throw new InputError({ file, message, cure: EXPORT });
  }
  if (secret.isDecrypted()) return key;
  if (!passphrase)
    throw new InputError({ file, message: "Is locked with a passphrase.", cure: SET_PASSPHRASE });
  try {
    // Only the part that signs: the others may have passphrases of their own.
    await secret.decrypt(passphrase);
    return key;
  } catch {
    throw new InputError({ file, message: "Does not open with the given passphrase.", cure: SET_PASSPHRASE });
  }
}

function cannotSign(key: openpgp.Key, file: string, cause: unknown): InputError {
  const message = `Key ${key.getFingerprint()} cannot sign (${messageOf(cause)}).`;
  const cure = "Use a signing key of RSA with at least 2048 bits, Ed25519 or ECDSA.";
  return new InputError({ file, message, cure }, { cause });
}
