import {
  addImageSignatures,
  latestImageKey,
  listImageSignatures,
  removeImageSignatures,
} from "../../../depot/image-signatures.js";
import { SigningKeys } from "../../../depot/keys.js";
import { claimPayload } from "../../../formats/oci/simple-signing.js";
import type { Signature, SimpleSigning, Site } from "../seams.js";

/** Signs with an OpenPGP key, and keeps the signatures in the home's lookaside. */
export function localSigning({ home: { db }, task, settings, publicRegistries }: Site): SimpleSigning {
  const keys = new SigningKeys(db, task.env, settings.signKey);
  return {
    signsIndexes: true,

    // The keys that items ask for are a signing service's. A repository that is signed stays signed.
    async keysFor(repository) {
      const given = await keys.given();
      if (given) return [given.fingerprint];
      const known = await latestImageKey(db, repository, publicRegistries);
      return known === undefined ? [] : [(await keys.signerFor(known)).fingerprint];
    },

    async sign(claims) {
      await keys.rememberGiven();
      const optional = { creator: "pubhouse", timestamp: Math.floor(Date.now() / 1000) };
      const signatures: Signature[] = [];
      for (const claim of claims) {
        task.throwIfCancelled();
        const message = await (await keys.signerFor(claim.key)).signMessage(claimPayload(claim, optional));
        signatures.push({ ...claim, data: message.toString("base64") });
      }
      return signatures;
    },

    list: (repository, digests) => listImageSignatures(db, repository, digests),

    async add(signatures) {
      const { signingTimeOf } = await import("../../../formats/openpgp/signer.js");
      const dated = signatures.map(async ({ data, ...claim }) => {
        if (data === undefined) throw new Error(`The signature of ${claim.reference} has no content.`);
        return { ...claim, data, signedAt: await signingTimeOf(Buffer.from(data, "base64")) };
      });
      await addImageSignatures(db, await Promise.all(dated));
    },

    remove: (claims) => removeImageSignatures(db, claims),
  };
}
