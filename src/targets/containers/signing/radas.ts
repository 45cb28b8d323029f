import type { SimpleSigning, Site } from "../seams.js";

/** Has RADAS sign, and keeps the signatures in Pyxis. */
export async function radasSigning(_site: Site): Promise<SimpleSigning> {
  throw new Error("RADAS is not written yet.");
}
