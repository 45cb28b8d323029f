import { readImage } from "../../clients/oci/read-image.js";
import type { ImageRepository } from "../../clients/oci/repository.js";
import type { Manifest } from "../../formats/oci/manifest.js";
import { groupBy } from "../../task/collections.js";
import { problemsOf } from "../../task/errors.js";
import { signatureKey } from "./changes.js";
import type { Claim, Signature, SimpleSigning, Site } from "./seams.js";
import { localSigning } from "./signing/local.js";
import type { Move } from "./staged.js";

type Place = { readonly repository: string; readonly tag: string };

export const FURTHER_STEP = "Sign further digests";
export const REMOVAL_STEP = "Remove outdated signatures";

export async function openSigning(site: Site): Promise<SimpleSigning> {
  return site.settings.images?.radas
    ? (await import("./signing/radas.js")).radasSigning(site)
    : localSigning(site);
}

export function referencesOf({ publicRegistries }: Site, { repository, tag }: Place): string[] {
  return publicRegistries.map((registry) => `${registry}/${repository}:${tag}`);
}

/** That each of the tag's public references stands for each digest. */
export function identitiesOf(site: Site, place: Place, digests: readonly string[]): Omit<Claim, "key">[] {
  return referencesOf(site, place).flatMap((reference) =>
    digests.map((digest) => ({ repository: place.repository, digest, reference })),
  );
}

export function withKeys(identities: readonly Omit<Claim, "key">[], keys: readonly string[]): Claim[] {
  return keys.flatMap((key) => identities.map((identity) => ({ ...identity, key })));
}

/** Each claim once, by whether the store has a signature for it. */
export async function sortClaims<One extends Claim>(
  signing: SimpleSigning,
  claims: readonly One[],
): Promise<Record<"made" | "missing", One[]>> {
  const sorted = { made: [] as One[], missing: [] as One[] };
  for (const [repository, own] of groupBy(claims, (claim) => claim.repository)) {
    const stored = new Set(
      (await signing.list(repository, [...new Set(own.map(({ digest }) => digest))])).map(signatureKey),
    );
    for (const [key, [claim]] of groupBy(own, signatureKey))
      sorted[stored.has(key) ? "made" : "missing"].push(claim as One);
  }
  return sorted;
}

/** Every digest that the tag reaches now. */
export async function digestsUnder(
  repository: ImageRepository,
  tag: string,
  current: Manifest | undefined,
  withConverted: boolean,
): Promise<string[]> {
  if (!current) return [];
  const image = await readImage(repository, current).catch((error) => {
    // An old image that is broken must not keep a new one from replacing it.
    problemsOf(error);
    return { manifests: [current, ...current.children] };
  });
  return [
    ...image.manifests.map(({ digest }) => digest),
    ...(withConverted ? await repository.convertedDigests(tag) : []),
  ];
}

/** The signatures, by any key, that claim a moved tag for a digest that it no longer reaches. */
export async function findOutdated(
  site: Site,
  signing: SimpleSigning,
  moves: readonly Move[],
): Promise<Signature[]> {
  const outdated: Signature[] = [];
  for (const [repository, own] of groupBy(
    moves.filter(({ keys }) => keys !== null),
    (move) => move.repository,
  )) {
    const gone = own.flatMap((move) =>
      identitiesOf(
        site,
        move,
        move.outgoing.filter((digest) => !move.digests.includes(digest)),
      ),
    );
    if (gone.length === 0) continue;
    const isGone = new Set(gone.map(({ digest, reference }) => `${digest} ${reference}`));
    const stored = await signing.list(repository, [...new Set(gone.map(({ digest }) => digest))]);
    outdated.push(...stored.filter(({ digest, reference }) => isGone.has(`${digest} ${reference}`)));
  }
  return outdated;
}
