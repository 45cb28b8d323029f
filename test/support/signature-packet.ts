// Signature packets that openpgp.js cannot write.

import { createHash, createPrivateKey, sign } from "node:crypto";
import * as openpgp from "openpgp";

const HASH_NUMBERS = { md5: 1, sha1: 2, sha256: 8 };

/** A version 3 RSA signature, as packages of RHEL 7 and 8 carry. */
export async function version3Signature(
  content: Buffer,
  armoredKey: string,
  hash: keyof typeof HASH_NUMBERS = "sha256",
) {
  const { keyPacket } = await openpgp.readPrivateKey({ armoredKey });
  const { n, e, d, p, q, u } = {
    ...keyPacket.publicParams,
    ...(keyPacket as openpgp.SecretKeyPacket).privateParams,
  } as Record<"n" | "e" | "d" | "p" | "q" | "u", Uint8Array>;
  const big = (bytes: Uint8Array) => BigInt(`0x${Buffer.from(bytes).toString("hex")}`);
  const exponent = (prime: Uint8Array) =>
    Buffer.from((big(d) % (big(prime) - 1n)).toString(16).padStart(512, "0"), "hex");
  // OpenPGP names the two primes the other way round.
  const numbers = Object.entries({ n, e, d, p: q, q: p, dp: exponent(q), dq: exponent(p), qi: u });
  const jwk = Object.fromEntries(
    numbers.map(([name, bytes]) => [name, Buffer.from(bytes).toString("base64url")]),
  );

  const typeAndTime = Buffer.alloc(5);
  typeAndTime.writeUInt32BE(Math.floor(Date.now() / 1000), 1);
  const signed = Buffer.concat([content, typeAndTime]);
  const value = sign(hash, signed, createPrivateKey({ key: { kty: "RSA", ...jwk }, format: "jwk" }));
  const bits = big(value).toString(2).length;
  const body = Buffer.concat([
    Buffer.of(3, 5),
    typeAndTime,
    Buffer.from(keyPacket.getKeyID().toHex(), "hex"),
    Buffer.of(1, HASH_NUMBERS[hash]),
    createHash(hash).update(signed).digest().subarray(0, 2),
    Buffer.of(bits >> 8, bits & 0xff),
    value.subarray(-Math.ceil(bits / 8)),
  ]);
  return Buffer.concat([Buffer.of(0x89, body.length >> 8, body.length & 0xff), body]);
}

/** A well-formed version 6 packet that proves nothing. Algorithm 30 is ML-DSA-65 with Ed25519. */
export function hollowSignature(keyId: string, algorithm = 30) {
  const issuer = Buffer.concat([Buffer.of(34, 33, 6), Buffer.from(keyId.padEnd(64, "0"), "hex")]);
  const body = Buffer.concat([
    Buffer.of(6, 0, algorithm, 8, 0, 0, 0, issuer.length),
    issuer,
    Buffer.alloc(4 + 2 + 1 + 64),
  ]);
  return Buffer.concat([Buffer.of(0xc2, body.length), body]);
}
