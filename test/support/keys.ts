import * as openpgp from "openpgp";

/** A new armored signing key of a kind that gpg and rpm read. "ecc" (Ed25519) is quickest. */
export async function generateKey({
  passphrase,
  type = "ecc",
}: {
  passphrase?: string;
  type?: "rsa" | "ecc";
} = {}) {
  const { privateKey, publicKey } = await openpgp.generateKey({
    ...(type === "rsa" ? { type, rsaBits: 2048 } : { type, curve: "ed25519Legacy" }),
    userIDs: [{ name: "Release Test", email: "release@example.com" }],
    subkeys: [],
    passphrase,
    // An hour back, so that no tool with a coarser clock finds the key made in the future.
    date: new Date(Date.now() - 3_600_000),
    config: { nonDeterministicSignaturesViaNotation: false },
  });
  const fingerprint = (await openpgp.readKey({ armoredKey: publicKey })).getFingerprint();
  return { privateKey, publicKey, fingerprint };
}
