import * as openpgp from "openpgp";
import { describe, expect, test } from "vitest";
import { readTrustedKeys } from "../../../src/formats/openpgp/trusted-keys.js";
import { verifyRpm } from "../../../src/formats/openpgp/verify-rpm.js";
import { generateKey } from "../../support/keys.js";
import { buildRpm, signRpm, splitRpm, withSignatureTags } from "../../support/rpm.js";
import { binary, strings } from "../../support/rpm-header.js";
import { flipped, scan, verify } from "../../support/rpm-scan.js";
import { hollowSignature, version3Signature } from "../../support/signature-packet.js";

const [rsa, ecc, stranger] = await Promise.all([generateKey({ type: "rsa" }), generateKey(), generateKey()]);
const trust = (...armored: string[]) => readTrustedKeys(Buffer.from(armored.join("")), "keys.asc");
const trusted = await trust(rsa.publicKey, ecc.publicKey);
const rpm = buildRpm({ name: "a", files: { "/a": "a" } });
const userIDs = [{ name: "Test" }];

async function packetBy(armoredKey: string, options: object = {}) {
  const message = await openpgp.createMessage({ binary: splitRpm(rpm).header });
  const signingKeys = await openpgp.readPrivateKey({ armoredKey });
  return Buffer.from(
    (await openpgp.sign({
      message,
      signingKeys,
      detached: true,
      format: "binary",
      ...options,
    })) as Uint8Array,
  );
}

const carrying = (...packets: Buffer[]) =>
  withSignatureTags(rpm, { 278: strings(packets.map((packet) => packet.toString("base64"))) });

test.each([
  ["RSA", { type: "rsa", rsaBits: 2048 }],
  ["Ed25519", { curve: "ed25519Legacy" }],
  ["P-384", { curve: "nistP384" }],
  ["P-521", { curve: "nistP521" }],
  ["version 6 Ed25519", { type: "curve25519", config: { v6Keys: true } }],
  ["version 6 Ed448", { type: "curve448", config: { v6Keys: true } }],
  ["subkey", { subkeys: [{ sign: true }, {}] }],
] as [string, object][])("a %s signature holds for its own header and no other", async (_, options) => {
  const { privateKey, publicKey } = await openpgp.generateKey({ userIDs, subkeys: [], ...options });
  const keys = structuredClone(await trust(publicKey));
  const packet = await packetBy(privateKey);
  expect(await verify(carrying(packet), keys)).toBe(keys[0]?.fingerprint);
  const other = withSignatureTags(buildRpm({ name: "b" }), { 268: binary(packet) });
  await expect(verify(other, keys)).rejects.toThrow(/Has a bad signature/);
});

test("version 3 signatures are verified, unless they use MD5", async () => {
  const by = (hash: "md5" | "sha1" | "sha256") =>
    version3Signature(splitRpm(rpm).header, rsa.privateKey, hash);
  expect(await verify(carrying(await by("sha256")), trusted)).toBe(rsa.fingerprint);
  expect(await verify(carrying(await by("sha1")), trusted)).toBe(rsa.fingerprint);
  await expect(verify(carrying(flipped(await by("sha256"), 9)), trusted)).rejects.toThrow(/bad signature/);
  await expect(verify(carrying(await by("md5")), trusted)).rejects.toThrow(/hash algorithm 1, which is not/);
});

test("an unsigned package and an unknown signer are refused", async () => {
  await expect(verify(rpm, trusted)).rejects.toThrow(/^a\.rpm: Is not signed/);
  const signed = await signRpm(rpm, stranger.privateKey);
  await expect(verify(signed, trusted)).rejects.toThrow(`not trusted: ${stranger.fingerprint.slice(-16)}`);
});

test("a text signature does not count", async () => {
  const message = await openpgp.createMessage({ text: "a" });
  const signed = carrying(await packetBy(ecc.privateKey, { message }));
  await expect(verify(signed, trusted)).rejects.toThrow(/signature type 1/);
});

test("no change to the signed part or the value of a signature passes", async () => {
  const packet = await packetBy(ecc.privateKey);
  const signedEnd = 8 + packet.readUInt16BE(6);
  for (const at of [...Array(signedEnd).keys(), -1, -40]) {
    await expect(verify(carrying(flipped(packet, at)), trusted)).rejects.toMatchObject({
      name: "InputError",
    });
  }
});

describe("of several signatures", () => {
  const unsupported = hollowSignature(rsa.fingerprint.slice(-16));

  test("one valid one by a trusted key is enough", async () => {
    const signed = carrying(await packetBy(stranger.privateKey), unsupported, await packetBy(ecc.privateKey));
    expect(await verify(signed, trusted)).toBe(ecc.fingerprint);
    await expect(verify(carrying(unsupported), trusted)).rejects.toThrow(/key algorithm 30, which is not/);
  });

  test("a bad one by a trusted key refuses the package", async () => {
    const signed = carrying(await packetBy(ecc.privateKey), flipped(await packetBy(rsa.privateKey), -1));
    await expect(verify(signed, trusted)).rejects.toThrow(/bad signature/);
  });

  test("a header signature that covers the payload spares a second read", async () => {
    const signed = await signRpm(await signRpm(rpm, ecc.privateKey), ecc.privateKey, "header+payload");
    const read = () => expect.unreachable("the payload was read again");
    expect(await verifyRpm(scan(signed), trusted, "a.rpm", read)).toBe(ecc.fingerprint);
  });
});

describe("a package with no payload digest in its header", () => {
  const old = buildRpm({ name: "a", files: { "/a": "a" }, tags: { 5092: undefined } });

  test("needs a signature over header and payload", async () => {
    const headerOnly = await signRpm(old, rsa.privateKey);
    await expect(verify(headerOnly, trusted)).rejects.toThrow(/on its header alone/);
    expect(await verify(await signRpm(headerOnly, rsa.privateKey, "header+payload"), trusted)).toBe(
      rsa.fingerprint,
    );
  });

  test("is refused when its payload is not the signed one", async () => {
    const scanned = scan(await signRpm(await signRpm(old, rsa.privateKey), rsa.privateKey, "header+payload"));
    const verdict = verifyRpm(scanned, trusted, "a.rpm", async function* () {
      yield flipped(old.subarray(old.length - splitRpm(old).payload.length - scanned.header.length), -1);
    });
    await expect(verdict).rejects.toThrow(/bad signature/);
  });
});

describe("the life of a key", () => {
  const date = new Date("2020-01-01");

  test("a revoked key is refused, even beside a copy from before the revocation", async () => {
    const key = await openpgp.readPrivateKey({ armoredKey: ecc.privateKey });
    const { publicKey } = await openpgp.revokeKey({ key });
    const keys = await trust(ecc.publicKey, publicKey);
    await expect(verify(await signRpm(rpm, ecc.privateKey), keys)).rejects.toThrow(/has been revoked/);
  });

  test("a revoked subkey is refused, and its primary key is not", async () => {
    const { privateKey: key } = await openpgp.generateKey({
      userIDs,
      subkeys: [{ sign: true }],
      format: "object",
    });
    const bySubkey = await packetBy(key.armor());
    const byPrimary = await packetBy(key.armor(), { signingKeyIDs: [key.getKeyID()] });
    key.subkeys = await Promise.all(
      key.subkeys.map((subkey) => subkey.revoke(key.keyPacket as openpgp.SecretKeyPacket)),
    );
    const keys = await trust(key.toPublic().armor());
    await expect(verify(carrying(bySubkey), keys)).rejects.toThrow(/has been revoked/);
    expect(await verify(carrying(byPrimary), keys)).toBe(key.getFingerprint());
  });

  test("an expired key vouches for what it signed in time, and for the rest once it is renewed", async () => {
    const lasting = await openpgp.generateKey({ userIDs, date, subkeys: [] });
    const privateKey = await openpgp.readPrivateKey({ armoredKey: lasting.privateKey });
    const expired = await openpgp.reformatKey({ privateKey, userIDs, date, keyExpirationTime: 86_400 });
    const keys = await trust(expired.publicKey);
    expect(await verify(carrying(await packetBy(lasting.privateKey, { date })), keys)).toBe(
      keys[0]?.fingerprint,
    );
    const late = carrying(await packetBy(lasting.privateKey));
    await expect(verify(late, keys)).rejects.toThrow(/after that key had expired/);
    expect(await verify(late, await trust(expired.publicKey, lasting.publicKey))).toBe(keys[0]?.fingerprint);
  });
});
