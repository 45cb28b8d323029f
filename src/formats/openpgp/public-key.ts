import { createPublicKey, type JsonWebKey, type KeyObject } from "node:crypto";
import type { AnyKeyPacket } from "openpgp";

/** The numbers of a key packet, under the names that openpgp.js gives them. Each algorithm has its own few. */
type KeyNumbers = Readonly<Record<"n" | "e" | "p" | "q" | "g" | "y" | "Q" | "A", Uint8Array>>;

const JWK_CURVES: Readonly<Record<string, string>> = {
  nistP256: "P-256",
  nistP384: "P-384",
  nistP521: "P-521",
};
const DSA_OBJECT_ID = Buffer.from("06072a8648ce380401", "hex");
const DER = { integer: 0x02, bitString: 0x03, sequence: 0x30 } as const;

/** An OpenPGP key as node:crypto takes it. Undefined for an algorithm or curve that it cannot use. */
export function toPublicKey(packet: AnyKeyPacket): KeyObject | undefined {
  const { algorithm, curve = "" } = packet.getAlgorithmInfo();
  const numbers = packet.publicParams as KeyNumbers;
  switch (algorithm) {
    case "rsaEncryptSign":
    case "rsaSign":
      return fromJwk({ kty: "RSA", n: encode(numbers.n), e: encode(numbers.e) });
    case "ecdsa": {
      // A point starts with one byte that tells its form.
      const point = numbers.Q.subarray(1);
      const [x, y] = [point.subarray(0, point.length / 2), point.subarray(point.length / 2)];
      const crv = JWK_CURVES[curve];
      return crv === undefined ? undefined : fromJwk({ kty: "EC", crv, x: encode(x), y: encode(y) });
    }
    case "eddsaLegacy":
      return fromJwk({ kty: "OKP", crv: "Ed25519", x: encode(numbers.Q.subarray(1)) });
    case "ed25519":
      return fromJwk({ kty: "OKP", crv: "Ed25519", x: encode(numbers.A) });
    case "ed448":
      return fromJwk({ kty: "OKP", crv: "Ed448", x: encode(numbers.A) });
    case "dsa":
      return fromDsaNumbers(numbers);
    default:
      return undefined;
  }
}

function encode(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("base64url");
}

function fromJwk(key: JsonWebKey): KeyObject {
  return createPublicKey({ key, format: "jwk" });
}

// JWK has no form for DSA, so this one goes in as the SubjectPublicKeyInfo of RFC 3279.
function fromDsaNumbers({ p, q, g, y }: KeyNumbers): KeyObject {
  const algorithm = der(DER.sequence, DSA_OBJECT_ID, der(DER.sequence, ...[p, q, g].map(derInteger)));
  const key = der(DER.sequence, algorithm, der(DER.bitString, Buffer.of(0), derInteger(y)));
  return createPublicKey({ key, format: "der", type: "spki" });
}

function derInteger(value: Uint8Array): Buffer {
  const signByte = Buffer.alloc((value[0] ?? 0) >= 0x80 ? 1 : 0);
  return der(DER.integer, signByte, value);
}

function der(tag: number, ...parts: readonly Uint8Array[]): Buffer {
  const body = Buffer.concat(parts);
  const size = body.length;
  const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
  return Buffer.concat([Buffer.of(tag, ...length), body]);
}
