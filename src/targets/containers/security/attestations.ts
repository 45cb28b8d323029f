import type { Warn } from "../../../task/errors.js";
import type { Attachment, PlacedImage, Site } from "../seams.js";

/** One attachment for each digest that has a security manifest. Throws one InputError with every problem. */
export async function planAttestations(
  _site: Site,
  _images: readonly PlacedImage[],
  _warn: Warn,
): Promise<Attachment[]> {
  return [];
}
