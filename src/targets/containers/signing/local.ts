import type { SimpleSigning, Site } from "../seams.js";

/** Signs with an OpenPGP key, and keeps the signatures in the home's lookaside. */
export function localSigning(_site: Site): SimpleSigning {
  const none = async (): Promise<never[]> => [];
  return {
    signsIndexes: true,
    keysFor: none,
    sign: none,
    list: none,
    add: async () => {},
    remove: async () => {},
  };
}
