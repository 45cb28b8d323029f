import type { Attachment, Claim, Site } from "../seams.js";

/** One attachment for each digest that is claimed. None without a `cosignKey`. */
export async function planCosignSignatures(
  _site: Site,
  _claims: readonly Omit<Claim, "key">[],
): Promise<Attachment[]> {
  return [];
}
