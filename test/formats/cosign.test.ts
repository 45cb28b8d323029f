import { createPrivateKey, generateKeyPairSync, randomBytes, scryptSync, verify } from "node:crypto";
import fc from "fast-check";
import nacl from "tweetnacl";
import { expect, test } from "vitest";
import { attest, attestedIn } from "../../src/formats/cosign/attestation.js";
import { openCosignKey } from "../../src/formats/cosign/key.js";
import { cosignPayload, isSignedIn, signatureLayer } from "../../src/formats/cosign/signature.js";
import type { JsonValue } from "../../src/formats/json.js";
import { claimPayload } from "../../src/formats/oci/simple-signing.js";
import { generateCosignKey } from "../support/cosign-key.js";

const pair = generateCosignKey();
const secret = createPrivateKey(pair.privateKey);
const digest = `sha256:${"a".repeat(64)}`;
const claim = { digest, reference: "registry.example.com:5000/acme/app:1.0" };
const open = (text: string | Buffer, password?: string) => openCosignKey(Buffer.from(text), "k", password);
const locked = secret.export({ type: "pkcs8", format: "pem", cipher: "aes-128-cbc", passphrase: "pä" });

function seal(password: string, { label = "SIGSTORE", statedCost = 16 } = {}) {
  const [salt, nonce] = [randomBytes(32), randomBytes(24)];
  const der = secret.export({ type: "pkcs8", format: "der" });
  const box = nacl.secretbox(der, nonce, scryptSync(password, salt, 32, { N: 16 }));
  const body = JSON.stringify({
    kdf: { name: "scrypt", params: { N: statedCost, r: 8, p: 1 }, salt: salt.toString("base64") },
    cipher: { name: "nacl/secretbox", nonce: nonce.toString("base64") },
    ciphertext: Buffer.from(box).toString("base64"),
  });
  const name = `ENCRYPTED ${label} PRIVATE KEY`;
  return `-----BEGIN ${name}-----\n${btoa(body).replace(/.{64}/g, "$&\n")}\n-----END ${name}-----\n`;
}

test.each([
  ["cosign's form", seal("pä"), "pä"],
  ["cosign's older form, with no password", seal("", { label: "COSIGN" }), undefined],
  ["UTF-16 with CRLF", Buffer.from(`\uFEFF${seal("pä").replaceAll("\n", "\r\n")}`, "utf16le"), "pä"],
  ["PKCS#8", pair.privateKey, undefined],
  ["encrypted PKCS#8", locked, "pä"],
  ["SEC1", secret.export({ type: "sec1", format: "pem" }), "unused"],
])("a key in %s signs", async (_form, text, password) => {
  const signature = (await open(text, password)).sign(Buffer.from("x"));
  expect(verify("sha256", Buffer.from("x"), pair.publicKey, Buffer.from(signature, "base64"))).toBe(true);
});

test.each([
  [/locked with a password.*COSIGN_PASSWORD/, seal("pä"), undefined],
  [/not open with the given password/, seal("pä"), "other"],
  [/not open with the given password/, locked, "other"],
  [/damaged/, seal("pä", { statedCost: 2 ** 30 }), "pä"],
  [/damaged/, seal("pä").replace(/\n.{64}\n/, "\n"), "pä"],
  [/only a public key/, pair.publicKey, undefined],
  [/for --sign-key/, "-----BEGIN PGP PRIVATE KEY BLOCK-----", undefined],
  [/no private key/, "", undefined],
  [/neither ECDSA/, generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" }), ""],
])("a key is refused: %s", async (message, text, password) => {
  await expect(open(text, password)).rejects.toThrow(message);
});

test("a simple signing payload has only the keys that readers take", () => {
  expect(JSON.parse(claimPayload(claim, { creator: "me" }).toString())).toEqual({
    critical: {
      type: "atomic container signature",
      image: { "docker-manifest-digest": digest },
      identity: { "docker-reference": claim.reference },
    },
    optional: { creator: "me" },
  });
});

test("a layer counts only for its own claim and key", async () => {
  const [key, other] = [await open(pair.privateKey), await open(generateCosignKey().privateKey)];
  const payload = cosignPayload(claim);
  const layer = signatureLayer(payload, key);
  expect(JSON.parse(payload.toString()).optional).toEqual({ tag: "1.0" });
  expect(isSignedIn([{ ...layer, annotations: {} }, layer], payload, key)).toBe(true);
  expect(isSignedIn([layer], payload, other)).toBe(false);
  expect(isSignedIn([layer], cosignPayload({ digest, reference: `${claim.reference}.1` }), key)).toBe(false);
});

test("an attestation gives its predicate back only for its key and subject", async () => {
  const [key, other] = [await open(pair.privateKey), await open(generateCosignKey().privateKey)];
  const subject = { name: "example.com/app", digest };
  fc.assert(
    fc.property(fc.json({ stringUnit: "grapheme" }), (text) => {
      const predicate: JsonValue = { text };
      const envelope = attest(subject, "https://cyclonedx.org/bom", predicate, key);
      expect(attestedIn(envelope, subject, key)).toEqual(predicate);
      expect(attestedIn(envelope, subject, other)).toBeUndefined();
      expect(attestedIn(envelope, { ...subject, name: "example.com/other" }, key)).toBeUndefined();
      expect(attestedIn(Buffer.from(text), subject, key)).toBeUndefined();
    }),
    { numRuns: 20 },
  );
});
