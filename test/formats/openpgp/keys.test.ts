import fc from "fast-check";
import * as openpgp from "openpgp";
import { describe, expect, test } from "vitest";
import { openSigner } from "../../../src/formats/openpgp/signer.js";
import { readTrustedKeys } from "../../../src/formats/openpgp/trusted-keys.js";
import { InputError } from "../../../src/task/errors.js";
import { generateKey } from "../../support/keys.js";

const [one, two, locked] = await Promise.all([
  generateKey(),
  generateKey(),
  generateKey({ passphrase: "sesame" }),
]);
const binaryOf = async (armoredKey: string) => (await openpgp.readKey({ armoredKey })).write();
const bothBinary = Buffer.concat([await binaryOf(one.publicKey), await binaryOf(two.publicKey)]);
const userIDs = [{ name: "Test" }];

describe("trusted keys", () => {
  const both = `Our keys:\n${one.publicKey}\nand\n${two.publicKey}`;

  test.each([
    ["two blocks among text", Buffer.from(both)],
    ["one block", Buffer.from(openpgp.armor(openpgp.enums.armor.publicKey, bothBinary))],
    ["binary", bothBinary],
    ["a byte-order mark and CRLF", Buffer.from(`\ufeff${both.replaceAll("\n", "\r\n")}`)],
    ["UTF-16", Buffer.from(`\ufeff${both}`, "utf16le")],
    ["indented", Buffer.from(both.replaceAll("\n", "\n    "))],
    ["blocks joined with no line end", Buffer.from(one.publicKey.trim() + two.publicKey.trim())],
  ])("are all read from %s", async (_, bytes) => {
    expect(await readTrustedKeys(bytes, "keys")).toMatchObject(
      [one, two].map(({ fingerprint }) => ({ fingerprint, keyIds: [fingerprint.slice(-16)] })),
    );
  });

  test("keep only the public part of a secret key", async () => {
    const [key] = await readTrustedKeys(Buffer.from(one.privateKey), "keys");
    expect((await openpgp.readKey({ armoredKey: key?.armored ?? "" })).isPrivate()).toBe(false);
  });

  test("list the subkeys that sign, and not those that encrypt", async () => {
    const { publicKey } = await openpgp.generateKey({
      userIDs,
      subkeys: [{ sign: true }, {}],
      format: "object",
    });
    const [key] = await readTrustedKeys(publicKey.write(), "keys");
    expect(key?.keyIds).toEqual(
      publicKey
        .getKeyIDs()
        .slice(0, 2)
        .map((id) => id.toHex()),
    );
  });

  test.each([
    ["", /^keys: Holds no OpenPGP key/],
    ["<html>Not found</html>", /^keys: Holds no OpenPGP key/],
    [one.publicKey.slice(0, 150), /^keys: Holds an OpenPGP key that is damaged/],
  ])("are not found in bad file %#", async (text, message) => {
    await expect(readTrustedKeys(Buffer.from(text), "keys")).rejects.toThrow(message);
  });

  test("any change to a key file gives keys or an InputError", async () => {
    const edit = fc.noBias(fc.tuple(fc.nat(bothBinary.length - 1), fc.nat(255)));
    await fc.assert(
      fc.asyncProperty(fc.array(edit, { maxLength: 3 }), async (edits) => {
        const bytes = Buffer.from(bothBinary);
        for (const [at, value] of edits) bytes[at] = value;
        const outcome = await readTrustedKeys(bytes, "keys").catch((error: unknown) => error);
        expect(outcome instanceof InputError || (Array.isArray(outcome) && outcome.length > 0)).toBe(true);
      }),
    );
  });
});

describe("a signer", () => {
  const open = (armored: string, passphrase?: string) =>
    openSigner(Buffer.from(armored), "key.asc", passphrase);

  test.each([
    ["an open key", one, undefined],
    ["an open key and a needless passphrase", one, "sesame"],
    ["a locked key", locked, "sesame"],
  ])("with %s signs the exact bytes", async (_, key, passphrase) => {
    const signer = await open(key.privateKey, passphrase);
    const content = Buffer.from("a,1\r\nb,2\n");
    const signature = await openpgp.readSignature({ armoredSignature: await signer.sign(content) });
    const { signatures } = await openpgp.verify({
      message: await openpgp.createMessage({ binary: content }),
      signature,
      verificationKeys: await openpgp.readKey({ armoredKey: signer.publicKey }),
    });
    expect(await signatures[0]?.verified).toBe(true);
    expect(signature.packets[0]?.signatureType).toBe(openpgp.enums.signature.binary);
    expect(signer.fingerprint).toBe(key.fingerprint);
    expect(signer.publicKey).toMatch(/^-----BEGIN PGP PUBLIC KEY BLOCK/);
  });

  test("names the variable for a missing or wrong passphrase, and never the passphrase", async () => {
    await expect(open(locked.privateKey)).rejects.toThrow(/Is locked.*PUBHOUSE_SIGN_PASSPHRASE/);
    await expect(open(locked.privateKey, "barley")).rejects.toThrow(
      /^(?!.*barley).*PUBHOUSE_SIGN_PASSPHRASE/,
    );
  });

  test("refuses keys that cannot sign for dnf", async () => {
    const generated = async (options: object) =>
      (await openpgp.generateKey({ userIDs, ...options })).privateKey;
    const key = await openpgp.readPrivateKey({ armoredKey: one.privateKey });
    const expired = await generated({ date: new Date("2020-01-01"), keyExpirationTime: 86_400 });
    await expect(open(one.publicKey)).rejects.toThrow(/only a public key/);
    await expect(open(one.privateKey + two.privateKey)).rejects.toThrow(/2 secret keys/);
    await expect(open(expired)).rejects.toThrow(/expired on 2020-01-02/);
    await expect(open((await openpgp.revokeKey({ key })).privateKey)).rejects.toThrow(/has been revoked/);
    await expect(open(await generated({ config: { v6Keys: true } }))).rejects.toThrow(/version 4 key/);
  });
});
