import { generateKeyPairSync } from "node:crypto";

/** A plain P-256 key, which needs no slow unlocking. */
export function generateCosignKey() {
  return generateKeyPairSync("ec", {
    namedCurve: "P-256",
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
    publicKeyEncoding: { type: "spki", format: "pem" },
  });
}
