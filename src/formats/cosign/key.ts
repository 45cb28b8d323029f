import { createPrivateKey, createPublicKey, type KeyObject, scrypt, sign, verify } from "node:crypto";
import nacl from "tweetnacl";
import * as z from "zod";
import { InputError } from "../../task/errors.js";
import { decodeText } from "../text/decode.js";

/** Signatures are in base64. */
export interface CosignKey {
  sign(content: Uint8Array): string;
  hasSigned(content: Uint8Array, signature: string): boolean;
}

// Cosign's strongest setting takes 128 MiB.
const MAX_SCRYPT_BYTES = 256 * 2 ** 20;

const GENERATE = "Use the cosign.key that `cosign generate-key-pair` makes.";
const SET_PASSWORD = "Put the key's password in the variable COSIGN_PASSWORD.";
const SEALED = /-----BEGIN ENCRYPTED (?:SIGSTORE|COSIGN) PRIVATE KEY-----([^-]*)-----END/;

const base64 = z.base64().transform((text) => Buffer.from(text, "base64"));
const sealedKey = z.object({
  kdf: z.object({
    name: z.literal("scrypt"),
    params: z.object({ N: z.int().min(2), r: z.int().min(1), p: z.int().min(1).max(4) }),
    salt: base64,
  }),
  cipher: z.object({ name: z.literal("nacl/secretbox"), nonce: base64 }),
  ciphertext: base64,
});

/** Opens cosign's own encrypted key, or a PEM key in PKCS#8, SEC1 or PKCS#1. */
export async function openCosignKey(bytes: Uint8Array, file: string, password = ""): Promise<CosignKey> {
  const text = decodeText(bytes, file);
  const sealed = SEALED.exec(text)?.[1];
  const key = sealed === undefined ? readPem(text, file, password) : await unseal(sealed, file, password);
  const { namedCurve, modulusLength = 0 } = key.asymmetricKeyDetails ?? {};
  // For other kinds, verifiers disagree on the hash.
  if (namedCurve !== "prime256v1" && !(key.asymmetricKeyType === "rsa" && modulusLength >= 2048)) {
    const message = "Holds a key that is neither ECDSA P-256 nor RSA of at least 2048 bits.";
    throw new InputError({ file, message, cure: GENERATE });
  }
  const publicKey = createPublicKey(key);
  return {
    sign: (content) => sign("sha256", content, key).toString("base64"),
    hasSigned: (content, signature) => verify("sha256", content, publicKey, Buffer.from(signature, "base64")),
  };
}

function readPem(text: string, file: string, passphrase: string): KeyObject {
  try {
    return createPrivateKey({ key: text, passphrase });
  } catch {
    if (/BEGIN ENCRYPTED PRIVATE KEY|Proc-Type: 4,ENCRYPTED/.test(text)) throw locked(file, passphrase);
    const message = text.includes("BEGIN PGP")
      ? "Holds an OpenPGP key, which is for --sign-key."
      : text.includes("PUBLIC KEY-----")
        ? "Holds only a public key, which cannot sign."
        : "Holds no private key in PEM form.";
    throw new InputError({ file, message, cure: GENERATE });
  }
}

async function unseal(body: string, file: string, password: string): Promise<KeyObject> {
  try {
    const { kdf, cipher, ciphertext } = sealedKey.parse(JSON.parse(Buffer.from(body, "base64").toString()));
    const options = { ...kdf.params, maxmem: MAX_SCRYPT_BYTES };
    const secret = await new Promise<Buffer>((done, fail) =>
      scrypt(password, kdf.salt, nacl.secretbox.keyLength, options, (error, derived) =>
        error ? fail(error) : done(derived),
      ),
    );
    const der = nacl.secretbox.open(ciphertext, cipher.nonce, secret);
    if (der) return createPrivateKey({ key: Buffer.from(der), format: "der", type: "pkcs8" });
  } catch (cause) {
    const message = "Holds a cosign key that is damaged, or encrypted in a way that cosign does not use.";
    throw new InputError({ file, message, cure: GENERATE }, { cause });
  }
  throw locked(file, password);
}

function locked(file: string, password: string): InputError {
  const message = password ? "Does not open with the given password." : "Is locked with a password.";
  return new InputError({ file, message, cure: SET_PASSWORD });
}
