import pMap from "p-map";
import { MadeHere } from "../../../clients/oci/made-here.js";
import { cosignPayload, isSignedIn, signatureLayer } from "../../../formats/cosign/signature.js";
import { attachmentTag } from "../../../formats/oci/manifest.js";
import { groupBy } from "../../../task/collections.js";
import { AT_ONCE } from "../items.js";
import type { Attachment, Claim, Layer, Site } from "../seams.js";
import { cosignKeyOf } from "./cosign-keys.js";

type Identity = Omit<Claim, "key">;

/** One attachment for each digest that is claimed. None without a `cosignKey`. */
export async function planCosignSignatures(site: Site, claims: readonly Identity[]): Promise<Attachment[]> {
  const file = site.settings.images?.cosignKey;
  if (file === undefined || claims.length === 0) return [];
  const key = await cosignKeyOf(site.task, file);

  const plan = async (own: readonly Identity[]): Promise<Attachment> => {
    const { repository, digest } = own[0] as Identity;
    const tag = attachmentTag(digest, "sig");
    const layers = (await site.repository(repository).manifest(tag))?.layers ?? [];
    const unsigned = [...new Set(own.map(({ reference }) => reference))]
      .map((reference) => cosignPayload({ digest, reference }))
      .filter((payload) => !isSignedIn(layers, payload, key));
    if (unsigned.length === 0) return { repository, tag };
    const make = async (): Promise<Layer[]> => {
      const from = new MadeHere(tag, { blobs: unsigned });
      return unsigned.map((payload) => ({ descriptor: signatureLayer(payload, key), from }));
    };
    return { repository, tag, make };
  };
  const byDigest = groupBy(claims, ({ repository, digest }) => `${repository}@${digest}`);
  return pMap(byDigest.values(), plan, { concurrency: AT_ONCE });
}
